/** Patterns for pieces of JavaScript, and a way to edit a module's text. */

/** Spaces and comments. */
export const GAP: string = String.raw`(?:\s|/\*(?:[^*]|\*(?!/))*\*/|//[^\n]*\n)*`;

/** A string in any of the three quotes, with nothing computed in it. */
export const LITERAL: string = [
  String.raw`"(?:[^"\\\n]|\\.)*"`,
  String.raw`'(?:[^'\\\n]|\\.)*'`,
  "`(?:[^`\\\\\\n$]|\\\\.|\\$(?!\\{))*`",
].join("|");

/** The text of a {@linkcode LITERAL}. A minifier writes `é` as `\xE9`. */
export function valueOf(literal: string): string {
  const escape = /\\(?:x(\w{2})|u(\w{4})|u\{(\w+)\}|(.))/g;
  return literal.slice(1, -1).replace(
    escape,
    (_, x, u, point, plain) => plain ?? String.fromCodePoint(parseInt(x ?? u ?? point, 16)),
  );
}

export type Span = [start: number, end: number];

/** Replaces spans of a text, which must be in order. */
export function edited(source: string, edits: [Span, string][]): string {
  let result = "";
  let copied = 0;
  for (const [[start, end], text] of edits) {
    result += source.slice(copied, start) + text;
    copied = end;
  }
  return result + source.slice(copied);
}

export function lineAt(source: string, offset: number): number {
  return source.slice(0, offset).split("\n").length;
}

/**
 * The bundler's own parser. It gives a module back without types, comments and spaces, and with
 * each undeclared name that is in `define` replaced.
 */
export type Compact = (code: string, define: Record<string, string>) => Promise<string>;
