// For a large page, the tests make this file import as many modules.
export const parts = 0
