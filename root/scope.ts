/** An open root: its directory and its options, and how a call is made inside it. */

import type { SystemBackend } from "../backends/backend.ts";
import { runtime } from "../backends/detect.ts";
import { isVirtual } from "../backends/embedded.ts";
import { failedWith, type Failure, isFailure, notFound, type Operation } from "../core/mod.ts";
import {
  checkOptions,
  checkPathText,
  flagOption,
  isAbsolute,
  join,
  orThrow,
  type PathLike,
  wayBetween,
} from "../path/mod.ts";
import {
  type Anchor,
  embeddedAt,
  isLinked,
  MOVED,
  openFrom,
  workingDirectory,
} from "../realpath/anchor.ts";
import type { Directory } from "./directory.ts";
import { escape, LEADS_OUT, OPEN_ROOT, orThrowInside } from "./errors.ts";
import { type Kind, kindFor, type Use } from "./kinds.ts";
import type { RootOptions } from "./root.ts";
import { type Last, type Rules, walkBeneath } from "./walk.ts";

export interface Scope {
  readonly anchor: Anchor;
  readonly options: Required<RootOptions>;
  /** The absolute paths that the caller has named the directory by. */
  readonly spellings: readonly string[];
  /** Those that have been picked for looking. The one for writing is picked anew, as a permission can be revoked. */
  readonly kinds: { [use in Use]?: Kind };
  isOpen: boolean;
}

function scopeAt(anchor: Anchor, options: Scope["options"], spellings: string[]): Scope {
  return { anchor, options, spellings, kinds: {}, isOpen: true };
}

/** Bun cannot resolve an embedded path, and embeds no links. */
function realIfKnown(path: string): string {
  const real = runtime.backend.realPath!(path);
  return isFailure(real) ? path.replace(/[\\/]+$/, "") : real;
}

export function openScope(backend: SystemBackend, path: PathLike, given?: RootOptions): Scope {
  const { allowRaces, allowAbsolute } = checkOptions(given);
  const options = {
    allowRaces: flagOption("allowRaces", allowRaces),
    allowAbsolute: flagOption("allowAbsolute", allowAbsolute),
  };
  const text = checkPathText(path, OPEN_ROOT);
  const isEmbedded = !backend.isCustom && isVirtual(runtime.program, text);
  const anchor = isEmbedded
    ? embeddedAt(realIfKnown(text))
    : openFrom(workingDirectory(backend), text);
  return scopeAt(orThrow(anchor, OPEN_ROOT, text), options, [text].filter(isAbsolute));
}

/** Opens a directory inside `parent` as a scope of its own. */
export function openScopeIn(parent: Scope, path: PathLike): Scope {
  return run(parent, OPEN_ROOT, path, (text) => {
    const anchor = inRoot(parent, "read", text, (directory, name) => directory.hold(name));
    const spellings = isAbsolute(text) ? [text] : parent.spellings.map((each) => join(each, text));
    return isFailure(anchor) ? anchor : scopeAt(anchor, parent.options, spellings);
  });
}

export function closeScope(scope: Scope): void {
  if (scope.isOpen) scope.anchor.close!();
  scope.isOpen = false;
}

/** The root's own directory, for one call. It is not to be closed. */
export function startOf({ anchor, options, kinds }: Scope, use: Use): Directory | Failure {
  const { allowRaces } = options;
  const kind = kinds[use] ?? kindFor(anchor, use, allowRaces);
  if (isFailure(kind)) return kind;
  if (use !== "write") kinds[use] = kind;
  // Finding the root's path takes several system calls, and most calls never need it.
  let path: string | Failure | undefined;
  return kind({ anchor, allowRaces, locate: () => path ??= anchor.locate() });
}

/** The same directory, to write in for longer than a walk or its root lasts. Close `top.anchor` afterwards. */
export function keep(directory: Directory): Directory | Failure {
  const { allowRaces } = directory.top;
  const anchor = directory.hold() as Anchor | Failure;
  if (isFailure(anchor)) return anchor;
  const kind = kindFor(anchor, "write", allowRaces);
  if (!isFailure(kind)) return kind({ anchor, allowRaces, locate: anchor.locate });
  anchor.close!();
  return kind;
}

/** The names that an absolute path has after the root's own. Only text is compared, so nothing outside is looked at. */
function namesInside(scope: Scope, path: string, isTarget: boolean): string[] | Failure {
  // `deno compile` makes the target of every embedded link absolute.
  if (!scope.options.allowAbsolute && !(isTarget && scope.anchor.isEmbedded)) {
    const what = isTarget ? "a link on the way has an absolute target" : "the path is absolute";
    return escape(
      `${what}; to follow one that starts with the root's own path, pass { allowAbsolute: true }`,
    );
  }
  if (!isAbsolute(path)) return LEADS_OUT;
  for (const root of [...scope.spellings, scope.anchor.locate()]) {
    const way = isFailure(root) ? undefined : wayBetween(root, path);
    if (way?.up === 0) return way.down;
  }
  return LEADS_OUT;
}

/** Walks `path` from the root, and runs `last` where it ends. */
export function inRoot<T>(
  scope: Scope,
  use: Use,
  path: string,
  last: Last<T>,
  { missing, make }: Omit<Rules, "inside"> = {},
): T | Failure {
  const start = startOf(scope, use);
  if (isFailure(start)) return start;
  const inside: Rules["inside"] = (path, isTarget) => namesInside(scope, path, isTarget);
  return walkBeneath(start, path, { inside, missing, make }, last);
}

/** Says so if the root itself is what is missing. Where a descriptor has no name, it may only have moved. */
function whyGone(anchor: Anchor): Failure | undefined {
  if (isLinked(anchor)) return undefined;
  const location = anchor.locate();
  if (failedWith(location, "ENOENT")) return notFound("the root's own directory has been deleted");
  if (location !== MOVED) return undefined;
  return notFound("nothing is there, and the root's own directory has moved or gone");
}

/** Makes a call, unless the root is closed. */
function callIn<T>(scope: Scope, call: () => T | Failure): T | Failure {
  if (!scope.isOpen) return { code: "EBADF", reason: "the root is closed" };
  const result = call();
  return failedWith(result, "ENOENT") ? whyGone(scope.anchor) ?? result : result;
}

/** {@linkcode callIn}, for a change. */
export function changeIn<T>(scope: Scope, call: () => T | Failure): T | Failure {
  const result = callIn(scope, call);
  return isFailure(result) ? runtime.io.explain?.(result) ?? result : result;
}

/** Checks a path, makes a call with it, and throws the call's failure. */
export function run<T>(
  scope: Scope,
  operation: Operation,
  path: PathLike,
  call: (path: string) => T | Failure,
): T {
  const text = checkPathText(path, operation);
  return orThrowInside(callIn(scope, () => call(text)), operation, text);
}

/** {@linkcode run}, for a change. */
export function runChange<T>(
  scope: Scope,
  operation: Operation,
  path: PathLike,
  call: (path: string) => T | Failure,
): T {
  const text = checkPathText(path, operation);
  return orThrowInside(changeIn(scope, () => call(text)), operation, text);
}
