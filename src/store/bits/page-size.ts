export const PAGE_SHIFT = 13;
export const PAGE_BYTES = 1 << PAGE_SHIFT;
export const PAGE_BITS = PAGE_BYTES * 8;
