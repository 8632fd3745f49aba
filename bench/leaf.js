/** An app's last component is a leaf. Its label is what the benchmark waits for, and edits. */
export const LEAF_ID = 'leaf'
export const FIRST_LABEL = 'label-0'
