/** Step 3 of 3, for a module: change its text so that each site finds what was shipped. */

import { urlOf } from "./decide/urls.ts";
import type { Output } from "./output/output.ts";
import type { ScannedModule } from "./scan/scan.ts";
import type { LoadSite, UrlSite } from "./scan/site.ts";
import type { Span } from "./scan/values.ts";

const quoted = JSON.stringify;

/** Collects changes to a module. No line moves, so the bundler's source map stays right. */
export class Rewrite {
  readonly #source: string;
  readonly #module: ScannedModule;
  readonly #edits: [Span, string][] = [];
  /** Statements for the start of the module. */
  readonly #prelude = new Set<string>();
  /** Function declarations for its end. They are hoisted, so any site can call them. */
  readonly #functions: string[] = [];

  constructor(source: string, module: ScannedModule) {
    this.#source = source;
    this.#module = module;
  }

  #replace(span: Span, text: string): void {
    const lineEnds = this.#source.slice(...span).split("\n").length - 1;
    this.#edits.push([span, text + "\n".repeat(lineEnds)]);
  }

  /** Points a URL at the shipped copy, which is at `place` relative to the output's base. */
  pointAt({ value, pattern, argument, base }: UrlSite, place: string, output: Output): void {
    const { pathname, search, hash } = urlOf(value, "module");
    const escaped = place.split("/").map(encodeURIComponent).join("/");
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
   * @param modules The specifier of a module, by each value that the site may compute for it.
   * @param fallback An expression for the function that loads anything else.
   */
  routeLoad(site: LoadSite, modules: Map<string, string>, fallback: string): void {
    const name = `__whence_load_${this.#functions.length}`;
    const options = site.type ? `, { with: { type: ${quoted(site.type)} } }` : "";
    const cases = [...modules].map(([value, specifier]) =>
      `  if (specifier === ${quoted(value)}) return ${site.name}(${quoted(specifier)}${options});`
    );
    const last = `  return ${fallback}(specifier${options});`;
    this.#functions.push(["", `function ${name}(specifier) {`, ...cases, last, "}"].join("\n"));
    this.#replace(site.callee, name);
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
      text += this.#source.slice(copied, start) + replacement;
      copied = end;
    }
    return text + this.#source.slice(copied) + this.#functions.join("");
  }
}
