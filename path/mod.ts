/** The folder as one import. Deno pays for each import of the source at every start. */

export * from "./arguments.ts";
export * from "./encoding.ts";
export * from "./forms.ts";
export * from "./syntax.ts";
