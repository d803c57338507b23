/** Finds the URLs that name files, and the calls of `findAsset` and `unpackAsset`. */

import type { Node } from "@babel/types";
import { ASSETS_FOLDER, shippedAssetAt } from "../../unpack/shipped.ts";
import { folderPartOf } from "../patterns.ts";
import type { NodePath, Scope, ScopedNode } from "./scopes.ts";
import type { NamedSite, UrlSite } from "./site.ts";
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

export interface AssetSites {
  readonly sites: (UrlSite | NamedSite)[];
  /** Code that these sites account for. An `import.meta.url` in it is no site of its own. */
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

function urlSiteOf([argument, base]: [Node, Node], scope: Scope): UrlSite | undefined {
  const { node } = valueOf({ node: argument, scope });
  const [first, ...rest] = fixedPartsOf(node) as [string, ...string[]];
  const site = {
    kind: "url",
    start: argument.start!,
    value: first,
    argument: spanOf(argument),
    base: spanOf(base),
    isRewritten: false,
  } as const;

  if (first.startsWith("./") && shippedAssetAt(first.slice(2))) {
    // An earlier build wrote a template as the copy's folder, and then the rest of the name.
    return { ...site, argument: spanOf(leftmostOf(argument)), isRewritten: true };
  }
  if (!isOwnUrl(base, scope)) return undefined;
  if (node.type !== "StringLiteral" && node.type !== "TemplateLiteral") return undefined;
  if (rest.length === 0) return site;
  const folder = folderPartOf(first);
  return { ...site, value: folder, pattern: [first.slice(folder.length), ...rest] };
}

/** An earlier build finds its assets from such a URL. Each of those is a site of its own. */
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

function importsFs({ node }: NodePath): boolean {
  if (node.type !== "ImportDeclaration" || !isLibrary(node.source.value)) return false;
  return node.specifiers.some((specifier) => {
    const imported = "imported" in specifier && specifier.imported;
    return imported && "name" in imported && ["Fs", "createFs"].includes(imported.name);
  });
}

export function assetSitesIn(paths: NodePath[]): AssetSites {
  const urls = new Map<Node, UrlSite>();
  const covered: Span[] = [];
  for (const path of paths) {
    const urlArguments = urlArgumentsOf(path);
    if (!urlArguments) continue;
    const site = urlSiteOf(urlArguments, path.scope);
    if (site) urls.set(path.node, site);
    else if (isEarlierBase(urlArguments)) covered.push(spanOf(path.node));
  }

  const calls: NamedSite[] = [];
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
  const sites = [...urls.values()].filter(({ pattern, caller }) => caller || !pattern);
  return { sites: [...sites, ...calls], covered: [...covered, ...sites.map(({ base }) => base)] };
}
