/** Removes a directory and all that is in it. It goes down by `enter`, which follows no link. */

import { failedWith, type Failure, isFailure } from "../core/mod.ts";
import { type Directory, Link } from "./directory.ts";
import type { Outcome } from "./node_fs_write.ts";
import type { DirEntry } from "./root.ts";

/** A directory that is being emptied. */
interface Emptying {
  readonly name: string;
  readonly directory: Directory;
  readonly left: DirEntry[];
}

/** What has vanished meanwhile needs no removing. */
const unlessGone = (failure: Outcome): Outcome => failure?.code === "ENOENT" ? undefined : failure;

export function removeTree(parent: Directory, name: string): Outcome {
  // A stack of our own, as a tree may be deeper than the runtime's.
  const open: Emptying[] = [];
  const here = (): Directory => open.at(-1)?.directory ?? parent;

  function descend(name: string): Outcome {
    const directory = here().refusal(name) ?? here().enter(name);
    // It was listed as a directory, but something else has taken its place.
    if (directory instanceof Link || failedWith(directory, "ENOTDIR")) return here().unlink(name);
    if (isFailure(directory)) return directory;
    const entries = directory.list() as DirEntry[] | Failure;
    open.push({ name, directory, left: isFailure(entries) ? [] : entries });
    // An empty directory can be removed even if it may not be listed.
    return isFailure(entries) && ascend() ? entries : undefined;
  }

  function ascend(): Outcome {
    const { name, directory } = open.pop()!;
    directory.close();
    return here().removeDir(name);
  }

  let failure = unlessGone(descend(name));
  while (!failure && open.length > 0) {
    const entry = open.at(-1)!.left.pop();
    if (!entry) failure = ascend();
    else if (entry.kind === "directory") failure = descend(entry.name);
    else failure = here().unlink(entry.name);
    failure = unlessGone(failure);
  }
  for (const { directory } of open) directory.close();
  return failure;
}
