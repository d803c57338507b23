/** An open root: its directory, its options, and the mechanism that keeps a call inside it. */

import type { SystemBackend } from "../backends/backend.ts";
import { host, libcOf } from "../backends/detect.ts";
import { isVirtual } from "../backends/embedded.ts";
import {
  failedWith,
  type Failure,
  isFailure,
  notFound,
  type Operation,
  PLATFORM,
  unsupported,
} from "../core/mod.ts";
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
import { type Anchor, embeddedAt, MOVED, openFrom, workingDirectory } from "../readlink/anchor.ts";
import type { Tolerance } from "../realpath/walk.ts";
import { byLibc } from "./by_libc.ts";
import {
  byEmbeddedPath,
  byLinkFreePath,
  byPath,
  byTrustedPath,
  honoursNoFollowAny,
} from "./by_path.ts";
import { byProc } from "./by_proc.ts";
import { OPEN_ROOT, orThrowInside } from "./errors.ts";
import { MAY_RACE, type Mechanism } from "./mechanism.ts";
import type { RootOptions } from "./root.ts";
import { escape, type Last, LEADS_OUT, type Steps, walkBeneath } from "./walk.ts";

export interface Scope {
  readonly anchor: Anchor;
  readonly options: Required<RootOptions>;
  /** The absolute paths that the caller has named the directory by. */
  readonly spellings: readonly string[];
  /** The directory's descriptor, or -1 if the mechanism goes by path. */
  readonly fd: number;
  readonly mechanism: Mechanism;
  isOpen: boolean;
}

/** The strongest mechanism at hand. FFI is not loaded where it would warn and /proc will do. */
function mechanismFor(anchor: Anchor): Pick<Scope, "fd" | "mechanism"> {
  const { backend, fd = anchor.heldFd } = anchor;
  if (anchor.isEmbedded) return { fd: -1, mechanism: byEmbeddedPath() };
  if (backend.isCustom) return { fd: -1, mechanism: byPath(backend) };
  if (fd !== undefined && PLATFORM.O_NOFOLLOW) {
    if (!backend.libc && host.backend.capabilities.pinnedDirs) {
      return { fd, mechanism: byProc(backend) };
    }
    const libc = backend.libc ?? libcOf(backend);
    if (libc) return { fd, mechanism: byLibc(anchor, libc) };
  }
  return { fd: -1, mechanism: honoursNoFollowAny() ? byLinkFreePath(backend) : byPath(backend) };
}

function scopeAt(anchor: Anchor, options: Scope["options"], spellings: string[]): Scope {
  return { anchor, options, spellings, ...mechanismFor(anchor), isOpen: true };
}

/** Bun cannot resolve an embedded path, and embeds no links. */
function realIfKnown(path: string): string {
  const real = host.backend.realPath!(path);
  return isFailure(real) ? path.replace(/[\\/]+$/, "") : real;
}

export function openScope(backend: SystemBackend, path: PathLike, given?: RootOptions): Scope {
  const { allowRaces, allowAbsolute } = checkOptions(given);
  const options = {
    allowRaces: flagOption("allowRaces", allowRaces),
    allowAbsolute: flagOption("allowAbsolute", allowAbsolute),
  };
  const text = checkPathText(path, OPEN_ROOT);
  const isEmbedded = !backend.isCustom && isVirtual(host.program, text);
  const anchor = isEmbedded
    ? embeddedAt(realIfKnown(text))
    : openFrom(workingDirectory(backend), text);
  return scopeAt(orThrow(anchor, OPEN_ROOT, text), options, [text].filter(isAbsolute));
}

/** Opens a directory inside `parent` as a scope of its own. */
export function openScopeIn(parent: Scope, path: PathLike): Scope {
  return run(parent, OPEN_ROOT, path, (text) => {
    const anchor = confined(parent, text, ({ openDir }) => openDir, true);
    const spellings = isAbsolute(text) ? [text] : parent.spellings.map((each) => join(each, text));
    return isFailure(anchor) ? anchor : scopeAt(anchor, parent.options, spellings);
  });
}

export function closeScope(scope: Scope): void {
  if (scope.isOpen) scope.anchor.close!();
  scope.isOpen = false;
}

/** The names that an absolute path has after the root's own. Only text is compared, so nothing outside is looked at. */
function inside(scope: Scope, path: string, isTarget: boolean): string[] | Failure {
  // `deno compile` makes the target of every embedded link absolute.
  if (!scope.options.allowAbsolute && !(isTarget && scope.anchor.isEmbedded)) {
    const what = isTarget ? "a link on the way has an absolute target" : "the path is absolute";
    return escape(
      `${what}; to follow one that starts with the root's own path, pass { allowAbsolute: true }`,
    );
  }
  const way = [...scope.spellings, scope.anchor.locate()]
    .map((root) => isAbsolute(path) && !isFailure(root) ? wayBetween(root, path) : undefined)
    .find((way) => way?.up === 0);
  return way?.down ?? LEADS_OUT;
}

/**
 * Walks `path` from the root.
 *
 * @param needsPath Whether `last` reads the path of its directory, which takes time to find.
 */
export function walk<T>(
  scope: Scope,
  steps: Steps,
  path: string,
  last: Last<T>,
  needsPath = false,
  missing: Tolerance = "none",
): T | Failure {
  const isLocated = needsPath || scope.fd < 0 || !host.sandbox.isUnrestricted();
  const location = isLocated ? scope.anchor.locate() : "";
  if (isFailure(location)) return location;
  const rules = { missing, inside: inside.bind(null, scope) };
  return (isLocated ? steps.refusal?.(location) : undefined) ??
    walkBeneath(steps, { path: location, fd: scope.fd }, path, rules, last);
}

export const WHAT_RACES_MEAN =
  "pass { allowRaces: true }, which still refuses the links that are in the tree, but not one that another process swaps in during the call";

/** Makes a call that must not race: by the scope's mechanism or, where that cannot and races are allowed, by path. */
export function confined<T>(
  scope: Scope,
  path: string,
  callOf: (mechanism: Mechanism) => Last<T> | undefined,
  needsPath = false,
): T | Failure {
  const { backend } = scope.anchor;
  if (backend.isCustom) {
    return unsupported("a custom backend has only realPath and readLink inside a root");
  }
  const call = callOf(scope.mechanism);
  const result = call ? walk(scope, scope.mechanism, path, call, needsPath) : MAY_RACE;
  if (result !== MAY_RACE) return result;
  if (!scope.options.allowRaces) {
    return unsupported(`${MAY_RACE.reason}; otherwise ${WHAT_RACES_MEAN}`);
  }
  const trusted = byTrustedPath(backend);
  return walk(scope, trusted, path, callOf(trusted)!, true);
}

/** Says so if the root itself is what is missing. Where a descriptor has no name, it may only have moved. */
function whyMissing(scope: Scope): Failure | undefined {
  const location = scope.anchor.locate();
  if (failedWith(location, "ENOENT")) return notFound("the root's own directory has been deleted");
  return location === MOVED
    ? notFound("nothing is there, and the root's own directory has moved or gone")
    : undefined;
}

/** Checks a path, makes a call with it, and throws the call's failure. */
export function run<T>(
  scope: Scope,
  operation: Operation,
  path: PathLike,
  call: (path: string) => T | Failure,
): T {
  const text = checkPathText(path, operation);
  const result = scope.isOpen ? call(text) : { code: "EBADF", reason: "the root is closed" };
  return orThrowInside(
    failedWith(result, "ENOENT") && whyMissing(scope) || result,
    operation,
    text,
  );
}
