/** Finds where a module asks for its own location, and tells whether it only compares the answer. */

import type { Node } from "@babel/types";
import { isComparingCall, isEquality } from "./main_checks.ts";
import { bindingOf, keyName, type NodePath } from "./scopes.ts";
import type { NamedReference } from "./reference.ts";
import { GLOBAL, IMPORT_META, isCall, isGlobal, memberOf, originOf, unwrapped } from "./values.ts";

const OF_FILE = ["url", "filename", "path"];
const OF_IMPORT_META = [...OF_FILE, "dirname", "dir", "resolve", "resolveSync", "require"];

export function isLocationVariable(node: Node): boolean {
  return node.type === "Identifier" && (node.name === "__dirname" || node.name === "__filename");
}

/** Whether this may be `import.meta.dirname`, `require.resolve` or one of their kin. */
export function isLocationMember(node: Node): boolean {
  return OF_IMPORT_META.includes(memberOf(node)?.name ?? "");
}

/** The first member that `const { a, b } = import.meta` takes and that is a location. */
function takenApartIn(parent: Node): string | undefined {
  if (parent.type !== "VariableDeclarator" || parent.id.type !== "ObjectPattern") return undefined;
  return parent.id.properties
    .map((part) => part.type === "RestElement" ? "url" : keyName(part.key, part.computed))
    .find((name) => name && OF_IMPORT_META.includes(name));
}

/** How a location is written, if this node is one. */
function locationAt({ node, parent, scope }: NodePath): string | undefined {
  if (node.type === "Identifier") {
    const isAssigned = parent!.node.type === "AssignmentExpression" && parent!.node.left === node;
    const isRead = isLocationVariable(node) && !isAssigned && !bindingOf(node.name, scope);
    return isRead ? node.name : undefined;
  }
  if (node.type === "MetaProperty") {
    const member = node.meta.name === "import" && takenApartIn(parent!.node);
    return member ? `import.meta.${member}` : undefined;
  }
  if (!isLocationMember(node)) return undefined;
  const origin = originOf({ node, scope });
  if (isGlobal(origin, "require.resolve")) return "require.resolve";
  const isOfImportMeta = origin?.module === IMPORT_META && origin.members.length === 1;
  return isOfImportMeta ? `import.meta.${origin.members[0]}` : undefined;
}

/** Whether a function only spells a path another way, and reads no file. */
function onlyRespells(callee: NodePath, location: string): boolean {
  const origin = originOf(callee);
  const name = origin?.members.join(".") ?? "";
  if (/^(path|url)\b/.test(origin?.module ?? "") || /\brealpath/i.test(name)) return true;
  if (origin?.module === GLOBAL && /^(URL|String|decodeURI\w*|Bun\.\w*URL\w*)$/.test(name)) {
    return true;
  }
  // A helper of the program's may tidy the module's own path. Given a folder, it may well read.
  const isOfFile = location === "__filename" || OF_FILE.includes(location.split(".")[2] ?? "");
  return isOfFile && origin?.module !== GLOBAL && !/^fs\b/.test(origin?.module ?? "");
}

/** Follows a value up through whatever makes another path of it, to see if it ends in a comparison. */
function isOnlyCompared({ node, parent }: NodePath, location: string): boolean {
  if (!parent) return false;
  const user = parent.node;
  if (user.type === "UnaryExpression") return user.operator === "typeof";
  if (isEquality(user) || isComparingCall(user)) return true;

  if (isCall(user) || user.type === "NewExpression") {
    const isMethodOfPath = user.callee === node && location !== "import.meta.require";
    const passesOn = isMethodOfPath || onlyRespells({ ...parent, node: user.callee }, location);
    return passesOn && isOnlyCompared(parent, location);
  }
  const passesOn = user.type === "BinaryExpression" || user.type === "TemplateLiteral" ||
    user.type === "AwaitExpression" || memberOf(user)?.object === node || unwrapped(user) !== user;
  return passesOn && isOnlyCompared(parent, location);
}

export function locationReferenceAt(path: NodePath): NamedReference | undefined {
  const { node, parent } = path;
  const start = node.start!;
  const name = locationAt(path);
  if (name) return { kind: isOnlyCompared(path, name) ? "comparison" : "location", start, name };
  const isImportMeta = node.type === "MetaProperty" && node.meta.name === "import";
  if (!isImportMeta || isLocationMember(parent!.node)) return undefined;
  return { kind: "meta", start, name: "import.meta" };
}
