/**
 * Gives each package one place in a new `node_modules`, laid out as npm would. So the output is the
 * same whichever tool installed them, and seldom needs a link, which Windows lets few users make.
 */

import type { Closure, Package } from "./closure.ts";

/** Each place is a path below the new `node_modules`, such as `/a/node_modules/b`. */
export interface Layout {
  readonly places: Map<Package, string>;
  /** Where a package must be seen a second time, by that place. A copy would be loaded twice. */
  readonly links: Map<string, Package>;
}

export function layoutOf({ named }: Closure): Layout {
  const places = new Map<Package, string>();
  const links = new Map<string, Package>();
  const taken = new Map<string, Package>();

  function put(place: string, installed: Package): void {
    taken.set(place, installed);
    if (places.has(installed)) links.set(place, installed);
    else places.set(installed, place);
  }

  /** The package that a runtime would now find by this name, from the one at `place`. */
  function seenFrom(place: string, name: string): Package | undefined {
    const own = taken.get(`${place}/node_modules/${name}`);
    if (own) return own;
    const parent = place.lastIndexOf("/node_modules/");
    return parent < 0 ? taken.get(`/${name}`) : seenFrom(place.slice(0, parent), name);
  }

  for (const [index, [name, installed]] of named.entries()) {
    put(taken.has(`/${name}`) ? `/.${index}/node_modules/${name}` : `/${name}`, installed);
  }
  // The loop also reaches the packages that it places.
  for (const [{ dependencies }, place] of places) {
    for (const [name, dependency] of dependencies) {
      const seen = seenFrom(place, name);
      if (seen === dependency) continue;
      put(seen ? `${place}/node_modules/${name}` : `/${name}`, dependency);
    }
  }
  return { places, links };
}
