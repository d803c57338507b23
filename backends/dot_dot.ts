/**
 * Permission systems drop `name/..` as text, but the kernel goes to the parent
 * of wherever `name` leads. This finds the spelling on which both agree.
 */

import { type Failure, isFailure } from "../core/failure.ts";
import type { Task } from "../core/task.ts";
import { join, parentOf } from "./path_syntax.ts";
import { refusal } from "./permissions.ts";

/**
 * Rewrites `path` as an absolute path with no `.`, `..` or empty component.
 *
 * @param start The real path of the directory where `path` starts.
 * @param enter Resolves a directory. It sees only paths that may be read.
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
      const real: string | Failure = isReal ? at : refusal(at) ?? (yield* enter(at));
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
