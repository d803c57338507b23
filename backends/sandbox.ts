/** What the permission systems of Deno and Node have in common. */

import { type Failure, isFailure, type Task } from "../internal/core/mod.ts";
import { isWellFormed, join, parentOf } from "../internal/path/mod.ts";

/**
 * The part of a path that a permission flag can name. It ends before the first name that is not
 * UTF-8.
 */
export function grantablePart(path: string): string {
  return isWellFormed(path) ? path : path.replace(/[^/]*[\ud800-\udfff].*/su, "");
}

/**
 * Rewrites `path` as an absolute path with no `.`, `..` or empty component.
 * Permission systems drop `name/..` as text, but the kernel goes to the parent
 * of wherever `name` leads. This is the path on which both agree.
 *
 * @param start The real path of the directory where `path` starts.
 * @param enter Resolves a directory, if the sandbox allows it.
 */
export function* withoutDots(
  start: string,
  path: string,
  enter: (directory: string) => Task<string | Failure>,
): Task<string | Failure> {
  let at = start;
  let isReal = true;
  for (const name of path.split("/")) {
    if (name === "..") {
      const real: string | Failure = isReal ? at : yield* enter(at);
      if (isFailure(real)) return real;
      at = parentOf(real);
      isReal = true;
    } else if (name !== "" && name !== ".") {
      at = join(at, name);
      isReal = false;
    }
  }
  return at;
}
