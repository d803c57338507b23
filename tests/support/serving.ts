import { spawn } from "node:child_process";
import { once } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import { freePort } from "./free_port.ts";

/** Starts a server, and gives `visit` a function that gets a page's text. */
export const serving = (visit) => async ([command, ...args], cwd, cache) => {
  const PORT = String(await freePort());
  const env = { PATH: process.env.PATH, PORT, WHENCE_CACHE_DIR: cache };
  const child = spawn(command, args, { cwd, env, stdio: ["ignore", "ignore", "inherit"] });
  const closed = once(child, "close");
  const get = async (path) => (await fetch(new URL(path, `http://127.0.0.1:${PORT}`))).text();
  try {
    for (let i = 0; i < 600 && child.exitCode === null; i++) {
      if (await get("/").catch(() => "")) break;
      await sleep(100);
    }
    return await visit(get);
  } finally {
    child.kill("SIGKILL");
    await closed;
  }
};

export const pages = (...paths) =>
  serving(async (get) => (await Promise.all(paths.map(get))).join("\n"));
