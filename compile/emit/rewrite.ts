/** Changes a module's text as its plan says, so that each file reference finds what was shipped. */

import type { Edit } from "../plan/planner.ts";
import { urlOf } from "../plan/urls.ts";
import type { LoadReference, UrlReference } from "../scan/reference.ts";
import type { ScannedModule } from "../scan/scan.ts";
import type { Span } from "../scan/values.ts";
import type { Output } from "./output.ts";

/** An expression for a real `require`, in a module that is bundled. See bundlers/node_require.ts. */
export const REAL_REQUIRE = 'require("whence-require:create").default';

const quoted = JSON.stringify;

/** Collects changes to a module. No line moves, so the bundler's source map stays right. */
export class Rewrite {
  readonly #source: string;
  readonly #module: ScannedModule;
  readonly #edits: [Span, string][] = [];
  /** Statements for the start of the module. */
  readonly #prelude = new Set<string>();
  /** Function declarations for its end. They are hoisted, so any reference can call them. */
  readonly #functions: string[] = [];

  constructor(source: string, module: ScannedModule) {
    this.#source = source;
    this.#module = module;
  }

  #replace(span: Span, text: string): void {
    const lineEnds = this.#source.slice(...span).split("\n").length - 1;
    this.#edits.push([span, text + "\n".repeat(lineEnds)]);
  }

  /** Points a URL at the shipped copy, whose `destination` is relative to the output's base. */
  #pointAt(
    { value, pattern, argument, base }: UrlReference,
    destination: string,
    output: Output,
  ): void {
    const { pathname, search, hash } = urlOf(value, "module");
    const escaped = destination.split("/").map(encodeURIComponent).join("/");
    const slash = pathname.endsWith("/") ? "/" : "";
    const literal = quoted(`./${escaped}${slash}${search}${hash}`);
    if (pattern) {
      // The template stays, and the copy's folder takes the place of the one that it starts with.
      const [start, end] = argument;
      this.#replace([start, start], `${literal} + (`);
      this.#replace([end, end], `).slice(${value.length})`);
    } else {
      this.#replace(argument, literal);
    }
    this.#replace(base, output.base);
    this.#prelude.add(output.prelude);
  }

  /**
   * Has a computed load go through a function that names each module, for the bundler to follow.
   *
   * @param modules The specifier of a module, by each value that the reference may compute for it.
   * @param fallback An expression for the function that loads anything else.
   */
  #routeLoad(reference: LoadReference, modules: Map<string, string>, fallback: string): void {
    const name = `__whence_load_${this.#functions.length}`;
    const options = reference.type ? `, { with: { type: ${quoted(reference.type)} } }` : "";
    const cases = [...modules].map(([value, specifier]) =>
      `  if (specifier === ${quoted(value)}) return ${reference.name}(${
        quoted(specifier)
      }${options});`
    );
    const last = `  return ${fallback}(specifier${options});`;
    this.#functions.push(["", `function ${name}(specifier) {`, ...cases, last, "}"].join("\n"));
    this.#replace(reference.callee, name);
  }

  /** @param lacksRequire Whether a `require` that is left for run time would throw. */
  apply(edit: Edit, output: Output, lacksRequire: boolean): void {
    if ("span" in edit) return this.#replace(edit.span, String(edit.value));
    if ("destination" in edit) return this.#pointAt(edit.url, edit.destination, output);
    if ("worker" in edit) {
      return this.#pointAt(edit.url, output.destinationOfEntry!(edit.worker), output);
    }

    const { load, modules } = edit;
    const isOwnRequire = load.name === "require" && load.form !== "indirect";
    // A bundler that follows `require("./a/" + name)` must still see it.
    const needsRequire = lacksRequire && isOwnRequire &&
      (modules.size > 0 || !load.parts[0]!.startsWith("."));
    if (needsRequire) this.#routeLoad(load, modules, REAL_REQUIRE);
    else if (modules.size > 0) this.#routeLoad(load, modules, load.name);
  }

  /** Has another module run before this one. */
  loadFirst(specifier: string): void {
    const { isEsModule } = this.#module;
    this.#prelude.add(
      isEsModule ? `import ${quoted(specifier)};` : `require(${quoted(specifier)});`,
    );
  }

  /** The new text, or `undefined` if nothing has changed. */
  text(): string | undefined {
    if (this.#edits.length === 0 && this.#prelude.size === 0) return undefined;
    const { bodyStart, sourceMapComment } = this.#module;
    const edits: [Span, string][] = [[[bodyStart, bodyStart], [...this.#prelude].join("")]];
    edits.push(...this.#edits);
    // The module's own source map is for the text as it was, and would now name the wrong code.
    if (sourceMapComment) edits.push([sourceMapComment, ""]);

    let text = "";
    let copied = 0;
    for (const [[start, end], replacement] of edits.sort(([a], [b]) => a[0] - b[0])) {
      // It is inside code that has been replaced.
      if (start < copied) continue;
      text += this.#source.slice(copied, start) + replacement;
      copied = end;
    }
    return text + this.#source.slice(copied) + this.#functions.join("");
  }
}
