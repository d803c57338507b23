/** Finds code that may or may not be meant as it will work once it is built. */

import type { Node } from "@babel/types";
import { parseModule } from "./parse.ts";
import { findNodes, keyName, type NodePath } from "./scopes.ts";
import { isCall, isGlobal, memberOf, originOf } from "./values.ts";

export interface Hints {
  /** Strings that are used as paths. A relative one starts at the working directory. */
  readonly paths: { value: string; start: number }[];
  /** Where the module first reads `process.env.NODE_ENV`. */
  readonly nodeEnv?: number;
}

/** Functions that read what their first argument names. */
const READS_PATH = /^(read(File|dir)|createReadStream|sendFile|cp|file$|loadFile)|[sS]tatic$/;

function isUsedAsPath({ node, parent, scope }: NodePath, value: string): boolean {
  const user = parent!.node;
  // A bare word such as "test" is seldom a path, unless a function that reads is given it.
  if (user.type === "ObjectProperty") return user.value === node && value.startsWith("./");
  if (!isCall(user) || user.arguments[0] !== node) return false;
  const name = originOf({ node: user.callee, scope })?.members.at(-1) ??
    memberOf(user.callee)?.name;
  return READS_PATH.test(name ?? "");
}

const mayBeHint = (node: Node): boolean =>
  node.type === "StringLiteral" || memberOf(node)?.name === "NODE_ENV";

/** Rejects if the module cannot be parsed. */
export async function hintsIn(source: string, loader: string): Promise<Hints> {
  const found = findNodes((await parseModule(source, loader)).program, mayBeHint);
  const paths = found.flatMap((path) => {
    const value = keyName(path.node, true);
    return value && isUsedAsPath(path, value) ? { value, start: path.node.start! } : [];
  });
  // Bun leaves `process.env["NODE_ENV"]` as it is.
  const read = found.find((path) =>
    "computed" in path.node && !path.node.computed &&
    isGlobal(originOf(path), "process.env.NODE_ENV")
  );
  return { paths, nodeEnv: read?.node.start ?? undefined };
}
