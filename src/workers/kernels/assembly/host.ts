// What machine.ts provides.

/**
 * Asks for the entry of a table that is filled in as it is needed, or for the text of a slot.
 * It may throw, which ends the kernel's call.
 */
export declare function learn(table: usize, key: u32): usize;
