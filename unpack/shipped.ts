/** Where the plugin puts a shipped asset: `whence-assets/HASH/NAME`, with a hash of its content. */

export const ASSETS_FOLDER = "whence-assets";
const HASH_LENGTH = 16;

export interface ShippedAsset {
  /** `whence-assets/HASH/NAME`, as it was spelled. */
  readonly destination: string;
  readonly hash: string;
  readonly name: string;
}

/** @param digest A hash of the asset, in hexadecimal. */
export function destinationOfAsset(digest: string, name: string): string {
  return `${ASSETS_FOLDER}/${digest.slice(0, HASH_LENGTH)}/${name}`;
}

/** The asset that a relative path leads to or into, if it starts with the destination of one. */
export function shippedAssetAt(path: string): ShippedAsset | undefined {
  const [folder, hash = "", name] = path.split(/[\\/]/, 3);
  const isHash = hash.length === HASH_LENGTH && /^[\da-f]+$/.test(hash);
  if (folder !== ASSETS_FOLDER || !isHash || !name) return undefined;
  return { destination: path.slice(0, [folder, hash, name].join("/").length), hash, name };
}
