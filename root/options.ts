/**
 * What each method of a root does with the options that the like calls of `node:fs`, `Deno` and
 * `Bun` take. To ignore one could lose data, as `append` would. A name that is not here is accepted.
 */

import { checkOptions, signalOption, wrongType } from "../internal/path/mod.ts";

/** The method acts on this option, or checks it itself. */
const HONOURED = "honoured";
/** No value of this option could change the result. */
const HARMLESS = "harmless";

/** The values that ask for what the method does anyway. Any other is refused with this remedy. */
interface AcceptedValues {
  readonly values: readonly unknown[];
  readonly remedy: string;
}

type OptionRules = Record<string, typeof HONOURED | typeof HARMLESS | AcceptedValues>;

const only = (values: unknown[], remedy: string): AcceptedValues => ({ values, remedy });

const UTF_8 = ["utf8", "utf-8"];

function makeTable() {
  const toWrite =
    "use appendFile to append, createFile for a file that must be new, and writeFile to replace one";
  const toRead = "use openFile or readFile to read, and the methods of a writable root to write";

  const names: OptionRules = { encoding: only(UTF_8, "pass the name to encodePath for its bytes") };
  const described: OptionRules = {
    bigint: only([false], "use fstatSync of node:fs on the fd of openFile"),
    throwIfNoEntry: only([true], "catch the error whose kind is FileNotFound"),
  };
  const streamsOfNode: OptionRules = {
    fd: only([], "use node:fs for a descriptor that is open"),
    fs: only([], "use node:fs for another file system"),
    emitClose: HARMLESS,
    highWaterMark: HARMLESS,
  };
  const reading: OptionRules = {
    ...streamsOfNode,
    encoding: only(["buffer"], "decode the bytes with a TextDecoder"),
    buffer: only([], "use readSync of node:fs on the fd of openFile"),
    flag: only(["r", "rs", 0], toRead),
    flags: only(["r", "rs", 0], toRead),
    read: only([true], toRead),
    write: only([false], toRead),
    append: only([false], toRead),
    truncate: only([false], toRead),
    create: only([false], toRead),
    createNew: only([false], toRead),
    start: only([0], "use openFile(path).stream({ start, end })"),
    end: only([Infinity], "use openFile(path).stream({ start, end })"),
    signal: HONOURED,
    autoClose: HARMLESS,
    mode: HARMLESS,
    type: HARMLESS,
  };
  const writing: OptionRules = {
    ...streamsOfNode,
    encoding: only(UTF_8, "pass bytes, such as Buffer.from(text, encoding)"),
    flag: only(["w", "w+"], toWrite),
    flags: only(["w", "w+"], toWrite),
    write: only([true], toRead),
    append: only([false], toWrite),
    truncate: only([true], toWrite),
    create: only([true], "call stat first, to see that the file exists"),
    createNew: only([false], toWrite),
    createPath: only([false], "call makeDir with { recursive: true } first"),
    start: only([0], "use appendFile to append, or change what readFile gives and write it whole"),
    mode: HONOURED,
    flush: HONOURED,
    signal: HONOURED,
    autoClose: HARMLESS,
    read: HARMLESS,
  };

  return {
    realPath: names,
    readLink: names,
    stat: described,
    readDir: {
      ...names,
      recursive: only([false], "call readDir for each entry whose kind is directory"),
      withFileTypes: only([true], "take the name of each entry"),
      bufferSize: HARMLESS,
    },
    openFile: reading,
    readFile: reading,
    stream: {
      ...reading,
      start: HONOURED,
      end: HONOURED,
      autoClose: only([true], "open the file again for the next use"),
      signal: only([], "give the signal to the stream's pipeTo or pipeThrough"),
    },
    writeFile: writing,
    writeStream: { ...writing, inPlace: only([false], "use writeFile, which takes it") },
    appendFile: {
      ...writing,
      flag: only(["a", "a+"], toWrite),
      flags: only(["a", "a+"], toWrite),
      append: only([true], toWrite),
      truncate: only([false], toWrite),
      start: only([], "change what readFile gives and write it whole"),
    },
    createFile: {
      ...writing,
      flag: only(["wx"], toWrite),
      flags: only(["wx"], toWrite),
      createNew: only([true], toWrite),
      read: only([false], toRead),
      encoding: HARMLESS,
      truncate: HARMLESS,
    },
    makeDir: { recursive: HONOURED, mode: HONOURED, signal: HONOURED },
    remove: {
      recursive: HONOURED,
      force: HONOURED,
      maxRetries: HONOURED,
      retryDelay: HONOURED,
      signal: HONOURED,
    },
    rename: { signal: HONOURED },
    link: { signal: HONOURED },
    symLink: { type: HONOURED, signal: HONOURED },
    setInfo: { signal: HONOURED },
  } satisfies Record<string, OptionRules>;
}

type Method = keyof ReturnType<typeof makeTable>;

/** Made when it is first needed, as most calls have no options. */
let table: Record<Method, OptionRules> | undefined;

function refuseUnless(
  method: Method,
  name: string,
  value: unknown,
  decision: AcceptedValues,
): void {
  if (value === undefined || value === null) return;
  const spelled = name === "encoding" ? String(value).toLowerCase() : value;
  if (decision.values.includes(spelled)) return;
  throw new TypeError(`${method} cannot honour the ${name} option: ${decision.remedy}`);
}

/**
 * Throws for an option that a method would have to ignore, and for a signal that has been aborted.
 *
 * @param harmless The name of an option that cannot matter in this one call.
 */
export function checkOptionsOf<T extends object>(
  method: Method,
  options: T | undefined,
  harmless?: string,
): Partial<T> {
  if (options === undefined) return checkOptions(options);
  const decisions: OptionRules = (table ??= makeTable())[method];
  // In place of options, `node:fs` takes the flags of an open, or an encoding.
  const shorthand = method === "openFile" || method === "createFile" ? "flags" : "encoding";
  const isShort = typeof options === "string" && shorthand in decisions;
  const given: Record<string, unknown> = isShort ? { [shorthand]: options } : checkOptions(options);

  for (const name in decisions) {
    const decision = decisions[name]!;
    if (typeof decision === "object" && name !== harmless) {
      refuseUnless(method, name, given[name], decision);
    }
  }
  if (decisions.signal === HONOURED) signalOption(given.signal as AbortSignal)?.throwIfAborted();
  return given as Partial<T>;
}

export function countOption(name: string, value: number | undefined, byDefault: number): number {
  if (value === undefined) return byDefault;
  if (value === Infinity || Number.isSafeInteger(value) && value >= 0) return value;
  throw wrongType(`${name} option`, "a whole number, zero or more", value);
}

/** For a method that may be handed to `map` or `forEach`, which pass an index after the path. */
export function unlessIndex<T>(options: T): T | undefined {
  return typeof options === "number" || options === null ? undefined : options;
}
