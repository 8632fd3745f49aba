cities:
  - Oslo
  - Lima
