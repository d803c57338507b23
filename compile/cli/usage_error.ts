/** Wrong use of the command. It is shown as one line, and the exit status is 2. */
export class UsageError extends Error {}

export const FAILED_BUILD = 1;
export const WRONG_USE = 2;
