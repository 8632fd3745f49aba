/** The names that a function form adds to a module's scope. */

export const HAND_OVER = '__export$'
export const META = '__meta$'
export const DYNAMIC_IMPORT = '__import$'
/** Holds a getter for each imported name, and each imported namespace. */
export const SLOTS = '__imports$'
export const NOTE_ASSIGNMENT = '__assigned$'
/** A hoisted function that makes an anonymous default function, so that its text stays as it is. */
export const MAKE_DEFAULT = '__default$'
