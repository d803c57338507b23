/** Reads files from a JSR registry, by https://jsr.io/docs/api */

import { WINDOWS } from "../internal/core/mod.ts";
import { isSpecialOnWindows } from "../internal/path/mod.ts";
import { cacheError } from "./cache_place.ts";
import { sha256 } from "./files.ts";
import { failedDownload, get } from "./http.ts";

/** A file or directory in one version of a package. */
export interface PackagePath {
  /** `ORIGIN/@scope/name/version` */
  readonly version: string;
  /** Empty for the package's top. */
  readonly names: string[];
  /** The name that its copy gets. */
  readonly name: string;
}

export interface RemoteFile {
  readonly url: string;
  /** The names in its path, relative to what was asked for. */
  readonly below: string[];
  readonly size: number;
  readonly checksum: string;
}

const PACKAGE_PATH = /^(\/@[\w-]+\/([\w-]+)\/\d+\.\d+\.\d+[\w.+-]*)(?:\/(.*))?$/;

/** As in a `file:` URL, a `%` that starts no escape stands for itself. */
function decodeName(name: string): string {
  return name.replace(/(%[\da-f]{2})+/gi, (escapes) => {
    const bytes = escapes.split("%").slice(1).map((hex) => parseInt(hex, 16));
    return new TextDecoder("utf-8", { ignoreBOM: true }).decode(Uint8Array.from(bytes));
  });
}

/** `undefined` for a URL that is not in a package. */
export function packagePathOf({ protocol, origin, pathname }: URL): PackagePath | undefined {
  const match = /^https?:$/.test(protocol) && PACKAGE_PATH.exec(pathname);
  if (!match) return undefined;
  const [, version, packageName, path = ""] = match;
  const names = path.split("/").filter(Boolean).map(decodeName);
  return { version: origin + version, names, name: names.at(-1) ?? packageName! };
}

/** Whether a name from outside means one entry of a directory on this system. */
function isPlainName(name: string): boolean {
  if (name === "" || name === "." || name === ".." || name.includes("\0")) return false;
  return !WINDOWS || !isSpecialOnWindows(name) && !name.includes("\\");
}

const LARGEST_MANIFEST = 64 << 20;

type JsrManifest = Record<string, { size?: unknown; checksum?: unknown } | null>;

async function manifestAt(url: string, signal: AbortSignal): Promise<JsrManifest> {
  const body = await get(url, LARGEST_MANIFEST, signal);
  if (!body) throw cacheError("ENOENT", `the registry has no ${url}`);
  try {
    const { manifest } = JSON.parse(new TextDecoder().decode(body));
    if (typeof manifest === "object" && manifest !== null) return manifest;
  } catch {
    // The error below covers this too.
  }
  throw failedDownload(url, "is not the manifest of a JSR package");
}

/** The one file at a path, or every file below it. */
export async function filesAt(
  { version, names }: PackagePath,
  signal: AbortSignal,
): Promise<RemoteFile[]> {
  const manifestUrl = `${version}_meta.json`;
  const files: RemoteFile[] = [];
  for (const [path, facts] of Object.entries(await manifestAt(manifestUrl, signal))) {
    const [beforeSlash, ...listed] = path.split("/");
    if (!names.every((name, index) => name === listed[index])) continue;
    if (beforeSlash !== "" || listed.length === 0 || !listed.every(isPlainName)) {
      throw failedDownload(manifestUrl, `lists a name that is not safe to write: ${path}`);
    }
    const { size, checksum } = facts ?? {};
    if (typeof size !== "number" || typeof checksum !== "string") {
      throw failedDownload(manifestUrl, `gives no size and checksum for ${path}`);
    }
    const url = [version, ...listed.map(encodeURIComponent)].join("/");
    files.push({ url, below: listed.slice(names.length), size, checksum });
  }
  if (files.length > 0) return files;
  throw cacheError("ENOENT", `${manifestUrl} lists no such file or directory; was it published?`);
}

/** A file's content, once it has been held against the manifest. */
export async function download(file: RemoteFile, signal: AbortSignal): Promise<Uint8Array> {
  const { url, size, checksum } = file;
  const content = await get(url, size, signal);
  if (!content) throw failedDownload(url, "is in the manifest, but was answered with status 404");
  if (content.length !== size) {
    throw failedDownload(url, `has ${content.length} bytes, and the manifest says ${size}`);
  }
  if (`sha256-${sha256().update(content).digest("hex")}` !== checksum) {
    throw failedDownload(url, "does not match the checksum in the manifest");
  }
  return content;
}
