/** Removes a directory and all that is in it. It goes down by `enter`, which follows no link. */

import { failedWith, type Failure, isFailure } from "../internal/core/mod.ts";
import { SEPARATOR } from "../internal/path/mod.ts";
import { type Directory, Link } from "./directory.ts";
import type { RootFailure } from "./errors.ts";
import type { ChangeResult } from "./node_fs_write.ts";
import type { DirEntry } from "./root.ts";

/** A directory that is being emptied. */
interface DirectoryBeingEmptied {
  readonly name: string;
  readonly directory: Directory;
  readonly left: DirEntry[];
}

/** A failure has the path of the entry at fault, from `parent`. */
export function removeTree(parent: Directory, name: string): RootFailure | undefined {
  // A stack of our own, as a tree may be deeper than the runtime's.
  const open: DirectoryBeingEmptied[] = [];
  const here = (): Directory => open.at(-1)?.directory ?? parent;

  /** Adds the entry's path to a failure. An entry that has already gone is no failure. */
  function failureAt(name: string, failure: ChangeResult): RootFailure | undefined {
    if (!failure || failure.code === "ENOENT") return undefined;
    return { ...failure, path: [...open.map((above) => above.name), name].join(SEPARATOR) };
  }

  function descend(name: string): ChangeResult {
    const directory = here().refusal(name) ?? here().enter(name);
    // It was listed as a directory, but something else has taken its place.
    if (directory instanceof Link || failedWith(directory, "ENOTDIR")) return here().unlink(name);
    if (isFailure(directory)) return directory;
    const entries = directory.list() as DirEntry[] | Failure;
    if (!isFailure(entries)) {
      open.push({ name, directory, left: entries });
      return undefined;
    }
    directory.close();
    // An empty directory can be removed even if it may not be listed.
    const unremoved = here().removeDir(name);
    return unremoved ? entries : undefined;
  }

  function removeNext(): RootFailure | undefined {
    const entry = open.at(-1)!.left.pop();
    if (!entry) {
      const emptied = open.pop()!;
      emptied.directory.close();
      return failureAt(emptied.name, here().removeDir(emptied.name));
    }
    if (entry.kind === "directory") return failureAt(entry.name, descend(entry.name));
    return failureAt(entry.name, here().unlink(entry.name));
  }

  let failure = failureAt(name, descend(name));
  while (!failure && open.length > 0) failure = removeNext();
  for (const { directory } of open) directory.close();
  return failure;
}
