/** The state of an open root, and how a call is made inside it. */

import type { SystemBackend } from "../backends/backend.ts";
import { runtime } from "../backends/detect.ts";
import { resolve } from "../realpath/resolve.ts";
import { programOn, thisProcess } from "../backends/detect_program.ts";
import { rootIo } from "../backends/detect_root_io.ts";
import { isVirtual } from "../backends/embedded.ts";
import {
  AT_FDCWD,
  failedWith,
  type Failure,
  isFailure,
  notFound,
  type Operation,
} from "../internal/core/mod.ts";
import {
  checkOptions,
  checkPathText,
  flagOption,
  isAbsolute,
  join,
  orThrow,
  type PathLike,
  relativePathBetween,
} from "../internal/path/mod.ts";
import {
  type Anchor,
  embeddedAt,
  hasMoved,
  isLinked,
  openFrom,
  workingDirectory,
} from "../internal/anchor/anchor.ts";
import type { Directory } from "./directory.ts";
import { escape, LEADS_OUT, OPEN_ROOT, orThrowInside } from "./errors.ts";
import { type DirectoryFactory, kindFor, type Purpose } from "./kinds.ts";
import type { RootOptions } from "./root.ts";
import { type FinalStep, walkBeneath, type WalkOptions } from "./walk.ts";

export interface RootState {
  readonly anchor: Anchor;
  readonly options: Required<RootOptions>;
  /** The absolute paths that the caller has named the directory by. */
  readonly spellings: readonly string[];
  /**
   * The cached factories for resolving and reading. The one for writing is chosen on each call, as
   * a permission can be revoked.
   */
  readonly kinds: { [use in Purpose]?: DirectoryFactory };
  isOpen: boolean;
}

function stateAt(anchor: Anchor, options: RootState["options"], spellings: string[]): RootState {
  return { anchor, options, spellings, kinds: {}, isOpen: true };
}

/** Bun cannot resolve an embedded path, and embeds no links. */
function realIfKnown(path: string): string {
  const real = runtime.backend.realPath!(path);
  return typeof real === "string" ? real : path.replace(/[\\/]+$/, "");
}

/** Its real path, and the shell's name for it, which may have links. */
function namesOfWorkingDirectory(backend: SystemBackend): string[] {
  const real = backend.dirPath(AT_FDCWD);
  if (isFailure(real)) return [];
  const named = thisProcess.env("PWD");
  if (!named || !isAbsolute(named) || backend.refusal?.(named)) return [real];
  return resolve(backend, named, "none") === real ? [real, named] : [real];
}

export function openState(backend: SystemBackend, path: PathLike, given?: RootOptions): RootState {
  const { allowRaces, allowAbsolute } = checkOptions(given);
  const options = {
    allowRaces: flagOption("allowRaces", allowRaces),
    allowAbsolute: flagOption("allowAbsolute", allowAbsolute),
  };
  const text = checkPathText(path, OPEN_ROOT);
  const isEmbedded = isVirtual(programOn(backend.host), text);
  const anchor = isEmbedded
    ? embeddedAt(realIfKnown(text))
    : openFrom(workingDirectory(backend), text);
  const opened = orThrow(anchor, OPEN_ROOT, text);
  if (isAbsolute(text)) return stateAt(opened, options, [text]);
  const starts = options.allowAbsolute ? namesOfWorkingDirectory(backend) : [];
  return stateAt(opened, options, starts.map((start) => join(start, text)));
}

/** Opens a directory inside `parent` as a root of its own. */
export function openStateIn(parent: RootState, path: PathLike): RootState {
  return run(parent, OPEN_ROOT, path, (text) => {
    const anchor = inRoot(parent, "read", text, (directory, name) => directory.hold(name));
    const spellings = isAbsolute(text) ? [text] : parent.spellings.map((each) => join(each, text));
    return isFailure(anchor) ? anchor : stateAt(anchor, parent.options, spellings);
  });
}

export function closeState(state: RootState): void {
  if (state.isOpen) state.anchor.close!();
  state.isOpen = false;
}

/** The root's own directory, for one call. It is not to be closed. */
export function startOf({ anchor, options, kinds }: RootState, use: Purpose): Directory | Failure {
  const { allowRaces } = options;
  const kind = kinds[use] ?? kindFor(anchor, use, allowRaces);
  if (isFailure(kind)) return kind;
  if (use !== "write") kinds[use] = kind;
  // Finding the root's path takes several system calls, and most calls never need it.
  let path: string | Failure | undefined;
  return kind({ anchor, allowRaces, locate: () => path ??= anchor.locate() });
}

/**
 * Opens a directory again, so that a stream can write in it after the walk has ended or the root is
 * closed. Close `rootInfo.anchor` afterwards.
 */
export function holdForWriting(directory: Directory): Directory | Failure {
  const { allowRaces } = directory.rootInfo;
  const anchor = directory.hold() as Anchor | Failure;
  if (isFailure(anchor)) return anchor;
  const kind = kindFor(anchor, "write", allowRaces);
  if (!isFailure(kind)) return kind({ anchor, allowRaces, locate: anchor.locate });
  anchor.close!();
  return kind;
}

/** The names that an absolute path has after the root's own. Only text is compared, so nothing outside is looked at. */
function namesInside(state: RootState, path: string, isTarget: boolean): string[] | Failure {
  // `deno compile` makes the target of every embedded link absolute.
  if (!state.options.allowAbsolute && !(isTarget && state.anchor.isEmbedded)) {
    const what = isTarget ? "a link on the way has an absolute target" : "the path is absolute";
    return escape(
      `${what}; to follow one that starts with the root's own path, pass { allowAbsolute: true }`,
    );
  }
  if (!isAbsolute(path)) return LEADS_OUT;
  for (const root of [...state.spellings, state.anchor.locate()]) {
    const relativePath = isFailure(root) ? undefined : relativePathBetween(root, path);
    if (relativePath?.up === 0) return relativePath.down;
  }
  return LEADS_OUT;
}

/** Walks `path` from the root, and runs `last` where it ends. */
export function inRoot<T>(
  state: RootState,
  use: Purpose,
  path: string,
  last: FinalStep<T>,
  { missing, make }: Omit<WalkOptions, "inside"> = {},
): T | Failure {
  const start = startOf(state, use);
  if (isFailure(start)) return start;
  const inside: WalkOptions["inside"] = (path, isTarget) => namesInside(state, path, isTarget);
  return walkBeneath(start, path, { inside, missing, make }, last);
}

/**
 * A clearer failure for `ENOENT`, if it is the root's own directory that is missing. On a system
 * that cannot name a descriptor, that may only have moved.
 */
function whyGone(anchor: Anchor): Failure | undefined {
  if (isLinked(anchor)) return undefined;
  const location = anchor.locate();
  if (failedWith(location, "ENOENT")) return notFound("the root's own directory has been deleted");
  if (!hasMoved(location)) return undefined;
  return notFound("nothing is there, and the root's own directory has moved or gone");
}

/** Makes a call, unless the root is closed. */
function callIn<T>(state: RootState, call: () => T | Failure): T | Failure {
  if (!state.isOpen) return { code: "EBADF", reason: "the root is closed" };
  const result = call();
  return failedWith(result, "ENOENT") ? whyGone(state.anchor) ?? result : result;
}

function explainingChange<T>(result: T | Failure): T | Failure {
  return isFailure(result) ? rootIo.explainChange(result) : result;
}

/** {@linkcode callIn}, for a change. */
export function changeIn<T>(state: RootState, call: () => T | Failure): T | Failure {
  return explainingChange(callIn(state, call));
}

/** Checks a path, makes a call with it, and throws the call's failure. */
export function run<T>(
  state: RootState,
  operation: Operation,
  path: PathLike,
  call: (path: string) => T | Failure,
): T {
  const text = checkPathText(path, operation);
  return orThrowInside(callIn(state, () => call(text)), operation, text);
}

/** {@linkcode run}, for a change. */
export function runChange<T>(
  state: RootState,
  operation: Operation,
  path: PathLike,
  call: (path: string) => T | Failure,
): T {
  return run(state, operation, path, (text) => explainingChange(call(text)));
}
