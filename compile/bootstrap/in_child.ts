/**
 * Runs first in each process and Worker that a whole package starts from a compiled program, so that
 * those behave as the program does. It is shipped among the packages, and runs from the cache.
 */

import { adaptSpawn, preloadInWorkers } from "./children.ts";
import { type BunResolver, fallBackForImportOnBun, fallBackForRequire } from "./fallback.ts";
import { type BootstrapSettings, entryNameOf, SETTINGS_FILE } from "./settings.ts";
import type { BunSpawner } from "./wrap.ts";

const bun = (globalThis as unknown as { Bun: BunResolver & BunSpawner }).Bun;
const { join } = process.getBuiltinModule("node:path");
const { readFileSync } = process.getBuiltinModule("node:fs");

const preload = process.getBuiltinModule("node:url").fileURLToPath(import.meta.url);
const directory = join(preload, "..", "..", "..");
const settings = readFileSync(join(preload, "..", SETTINGS_FILE), "utf8");
const { names, isCommand, embeddedPattern }: BootstrapSettings = JSON.parse(settings);

// Another compiled program that the script starts would act as `bun` too.
delete process.env.BUN_BE_BUN;
process.execArgv = process.execArgv.filter((argument) => argument !== `--preload=${preload}`);

const key = entryNameOf(directory);
const fallback = { names, key, directory: () => directory, isProgram: () => false };
fallBackForRequire(fallback);
fallBackForImportOnBun(fallback, bun);
const isEmbedded = (path: string): boolean => new RegExp(embeddedPattern).test(path);
const children = { key, preload: () => preload, isEmbedded, isCommand, runsApplication: false };
adaptSpawn(bun, children);
preloadInWorkers(children);
