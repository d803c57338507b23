/** A file reference is code by which a module names a file, or asks where it is itself. */

import type { Span } from "./values.ts";

/** `new URL("./literal", import.meta.url)`, or such a URL as an earlier build has rewritten it. */
export interface UrlReference {
  readonly kind: "url";
  readonly start: number;
  /** The literal. For a template, it is the folder that its fixed start names. */
  readonly value: string;
  /** For a template, the fixed parts that follow that folder. */
  readonly pattern?: string[];
  readonly argument: Span;
  readonly base: Span;
  readonly isRewritten: boolean;
  /** `findAsset`, `unpackAsset` or `Worker`, if the URL is given to one. */
  readonly caller?: string;
}

/** An `import()` or a `require()` whose target a bundler cannot simply read. */
export interface LoadReference {
  readonly kind: "load";
  readonly start: number;
  readonly name: "import" | "require";
  /** The fixed parts of the specifier, between which something is computed. */
  readonly parts: string[];
  /**
   * - `inline`: the specifier is computed in the call, as in `import("./a/" + name)`.
   * - `variable`: the specifier is in a variable.
   * - `indirect`: it is not the module's own `require` that is called, as in a UMD module.
   */
  readonly form: "inline" | "variable" | "indirect";
  readonly callee: Span;
  /** The `type` in `import(path, { with: { type } })`. */
  readonly type?: string;
}

export interface NamedReference {
  /**
   * - `call`: `findAsset` or `unpackAsset`, of anything but a URL that can be shipped.
   * - `location`: `__dirname`, `import.meta.url` or the like, used to make a path.
   * - `comparison`: the same, only compared, as in a check for the main module.
   * - `meta`: `import.meta` as an object.
   */
  readonly kind: "call" | "location" | "comparison" | "meta";
  readonly start: number;
  /** What is written there, for a message. */
  readonly name: string;
}

/** A comparison by which a module asks whether it was run directly. */
export interface MainCheck {
  readonly kind: "main-check";
  readonly start: number;
  readonly span: Span;
  /** What the comparison gives in a module that was only imported. */
  readonly whenImported: boolean;
}

export type FileReference = MainCheck | UrlReference | LoadReference | NamedReference;
