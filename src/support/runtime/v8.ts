/**
 * The first value of a field that will hold fractions. V8 lays an object out by its fields' first values, and throws
 * compiled code away if a field that began as a whole number later holds a fraction.
 */
export const SOME_FRACTION = 0.5;
