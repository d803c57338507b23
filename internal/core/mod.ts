/** The folder as one import. Deno resolves every import statement at each start, so fewer are faster. */

export * from "./failure.ts";
export * from "./fs_error.ts";
export * from "./platform.ts";
export * from "./task.ts";
