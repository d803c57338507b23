/** The folder as one import. Deno resolves every import statement at each start, so fewer are faster. */

export * from "./arguments.ts";
export * from "./encoding.ts";
export * from "./forms.ts";
export * from "./syntax.ts";
