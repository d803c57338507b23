/** The folder as one import. Deno pays for each import of the source at every start. */

export * from "./failure.ts";
export * from "./fs_error.ts";
export * from "./platform.ts";
export * from "./task.ts";
