/** Timing in turns, so that a noisy moment hits every contestant alike. */

/** Does some work, and returns the time that it took. */
export type Contestant = () => number;

function median(values: number[]): number {
  return values.toSorted((a, b) => a - b)[values.length >> 1]!;
}

/** The first contestant's median time, then the median of its ratio to each other one. */
export function interleave(turns: number, ...contestants: Contestant[]): number[] {
  for (let warmUp = 0; warmUp < 3; warmUp++) contestants.forEach((run) => run());
  const times = Array.from({ length: turns }, () => contestants.map((run) => run()));
  return contestants.map((_, i) =>
    median(times.map((turn) => i === 0 ? turn[0]! : turn[0]! / turn[i]!))
  );
}

/** Keeps a result alive, so that the compiler cannot drop the work. */
export const sink: { value?: unknown } = {};

/** Times `rounds` passes of `call` over `inputs`, in nanoseconds per input. */
export function timed<T>(inputs: T[], rounds: number, call: (input: T) => unknown): Contestant {
  return () => {
    const start = performance.now();
    for (let round = 0; round < rounds; round++) {
      for (const input of inputs) sink.value = call(input);
    }
    return (performance.now() - start) * 1e6 / rounds / inputs.length;
  };
}

export function printRow(...cells: (string | number)[]): void {
  console.log(`| ${cells.join(" | ")} |`);
}

export function printHeader(...cells: string[]): void {
  console.log();
  printRow(...cells);
  printRow(...cells.map(() => "---"));
}
