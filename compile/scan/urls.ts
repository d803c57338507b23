/** Finds the URLs that name files, and the calls of `findAsset` and `unpackAsset`. */

import type { Node } from "@babel/types";
import { ASSETS_FOLDER, shippedAssetAt } from "../../unpack/shipped.ts";
import { folderPartOf } from "../project/patterns.ts";
import type { NodePath, Scope, ScopedNode } from "./scopes.ts";
import type { NamedReference, UrlReference } from "./reference.ts";
import {
  fixedPartsOf,
  GLOBAL,
  IMPORT_META,
  isCall,
  isLibrary,
  memberOf,
  originOf,
  type Span,
  spanOf,
  unwrapped,
  valueOf,
} from "./values.ts";

export interface UrlReferences {
  readonly references: (UrlReference | NamedReference)[];
  /** Code that these references account for. An `import.meta.url` in it is no reference of its own. */
  readonly covered: Span[];
}

/** The two arguments of `new URL(a, b)`. */
function urlArgumentsOf({ node, scope }: ScopedNode): [Node, Node] | undefined {
  if (node.type !== "NewExpression" || node.arguments.length !== 2) return undefined;
  const isUrl = originOf({ node: node.callee, scope })?.members.at(-1) === "URL";
  return isUrl ? node.arguments as [Node, Node] : undefined;
}

function isOwnUrl(node: Node, scope: Scope): boolean {
  const member = memberOf(unwrapped(node));
  if (member?.name !== "url") return false;
  const object = originOf({ node: member.object, scope });
  return object?.module === IMPORT_META && object.members.length === 0;
}

/** The first operand of `a + b + c`. */
function leftmostOf(node: Node): Node {
  return node.type === "BinaryExpression" ? leftmostOf(node.left) : node;
}

function urlReferenceOf([argument, base]: [Node, Node], scope: Scope): UrlReference | undefined {
  const { node } = valueOf({ node: argument, scope });
  const [first, ...rest] = fixedPartsOf(node) as [string, ...string[]];
  const reference = {
    kind: "url",
    start: argument.start!,
    value: first,
    argument: spanOf(argument),
    base: spanOf(base),
    isRewritten: false,
  } as const;

  if (first.startsWith("./") && shippedAssetAt(first.slice(2))) {
    // An earlier build wrote a template as the copy's folder, and then the rest of the name.
    return { ...reference, argument: spanOf(leftmostOf(argument)), isRewritten: true };
  }
  if (!isOwnUrl(base, scope)) return undefined;
  if (node.type !== "StringLiteral" && node.type !== "TemplateLiteral") return undefined;
  if (rest.length === 0) return reference;
  const folder = folderPartOf(first);
  return { ...reference, value: folder, pattern: [first.slice(folder.length), ...rest] };
}

/** An earlier build finds its assets from such a URL. Each of those is a reference of its own. */
function isEarlierBase([argument]: [Node, Node]): boolean {
  return fixedPartsOf(argument).at(-1)!.endsWith(`#${ASSETS_FOLDER}`);
}

interface Finder {
  readonly name: string;
  /** False if only its name says that it is the library's. It then counts only with a URL. */
  readonly isCertain: boolean;
}

/** @param holdsFs Whether the module imports `Fs` or `createFs`, so that any object may be one. */
function finderOf(callee: ScopedNode, holdsFs: boolean): Finder | undefined {
  const origin = originOf(callee);
  const name = origin?.members.at(-1) ?? memberOf(unwrapped(callee.node))?.name;
  if (name !== "findAsset" && name !== "unpackAsset") return undefined;
  if (!origin) return holdsFs ? { name, isCertain: false } : undefined;

  const { module, members } = origin;
  if (isLibrary(module)) return { name, isCertain: true };
  if (module === GLOBAL) return members.length === 1 ? { name, isCertain: true } : undefined;
  // Another module may pass the library's function on, but a package's object is its own.
  const mayBePassedOn = members.length === 1 || module.startsWith(".");
  return mayBePassedOn ? { name, isCertain: false } : undefined;
}

/** The expression that makes a finder's argument, inside any `fileURLToPath`. */
function locationGiven(argument: ScopedNode): Node {
  const { node, scope } = valueOf(argument);
  if (!isCall(node) || !node.arguments[0]) return node;
  const isToPath = originOf({ node: node.callee, scope })?.members.at(-1) === "fileURLToPath";
  return isToPath ? valueOf({ node: node.arguments[0], scope }).node : node;
}

/** The expression that makes the first argument of `new Worker`, global or of `node:worker_threads`. */
function workerLocationAt({ node, scope }: ScopedNode): Node | undefined {
  if (node.type !== "NewExpression" || !node.arguments[0]) return undefined;
  const origin = originOf({ node: node.callee, scope });
  const isBuiltIn = origin?.module === GLOBAL || origin?.module === "worker_threads";
  if (!isBuiltIn || origin.members.at(-1) !== "Worker") return undefined;
  const given = valueOf({ node: node.arguments[0], scope });
  const member = memberOf(given.node);
  return locationGiven(member?.name === "href" ? { ...given, node: member.object } : given);
}

function importsFs({ node }: NodePath): boolean {
  if (node.type !== "ImportDeclaration" || !isLibrary(node.source.value)) return false;
  return node.specifiers.some((specifier) => {
    const imported = "imported" in specifier && specifier.imported;
    return imported && "name" in imported && ["Fs", "createFs"].includes(imported.name);
  });
}

export function urlReferencesIn(paths: NodePath[]): UrlReferences {
  const urls = new Map<Node, UrlReference>();
  const covered: Span[] = [];
  for (const path of paths) {
    const urlArguments = urlArgumentsOf(path);
    if (!urlArguments) continue;
    const reference = urlReferenceOf(urlArguments, path.scope);
    if (reference) urls.set(path.node, reference);
    else if (isEarlierBase(urlArguments)) covered.push(spanOf(path.node));
  }

  for (const path of paths) {
    const given = workerLocationAt(path);
    const url = given && urls.get(given);
    if (url && !url.pattern) urls.set(given, { ...url, caller: "Worker" });
  }

  const calls: NamedReference[] = [];
  const holdsFs = paths.some(importsFs);
  for (const { node, scope } of paths) {
    if (!isCall(node) || !node.arguments[0]) continue;
    const finder = finderOf({ node: node.callee, scope }, holdsFs);
    if (!finder) continue;
    const given = locationGiven({ node: node.arguments[0], scope });
    const url = urls.get(given);
    if (url) {
      urls.set(given, { ...url, caller: finder.name });
    } else if (finder.isCertain) {
      calls.push({ kind: "call", start: node.start!, name: finder.name });
      covered.push(spanOf(node));
    }
  }

  // A template that no finder is given is only a use of `import.meta.url`.
  const references = [...urls.values()].filter(({ pattern, caller }) => caller || !pattern);
  return {
    references: [...references, ...calls],
    covered: [...covered, ...references.map(({ base }) => base)],
  };
}
