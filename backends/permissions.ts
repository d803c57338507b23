/**
 * The permissions of Deno and Node, for the cache. That also runs inside compiled programs, which
 * should not carry a `Runtime`, so this imports nothing.
 */

/** In Deno's terms. */
type Permission = { name: "read"; path: string } | { name: "sys"; kind: string };

/** Whether the runtime would refuse this, or prompt for it. */
export function isWithheld(permission: Permission): boolean {
  type Permissions = { querySync?(permission: Permission): { state: string } };
  const ofDeno = (globalThis as { Deno?: { permissions?: Permissions } }).Deno?.permissions;
  if (ofDeno?.querySync) return ofDeno.querySync(permission).state !== "granted";
  return permission.name === "read" &&
    process.permission?.has("fs.read", permission.path) === false;
}

/** Whether it was the runtime's permissions that refused a call, and not the OS. */
export function isSandboxRefusal(error: unknown): boolean {
  const { name, code } = Object(error) as { name?: string; code?: string };
  return name === "NotCapable" || code === "ERR_ACCESS_DENIED";
}
