/** Timing in turns, so that a noisy moment hits every contestant alike. */

/** Does some work, and returns the time that it took. */
export type Contestant = () => number;

export function median(values: number[]): number {
  return values.toSorted((a, b) => a - b)[values.length >> 1]!;
}

function summary(turns: number[][]): number[] {
  return turns[0]!.map((_, i) =>
    median(turns.map((turn) => i === 0 ? turn[0]! : turn[0]! / turn[i]!))
  );
}

/** The first contestant's median time, then the median of its ratio to each other one. */
export function interleave(turns: number, ...contestants: Contestant[]): number[] {
  for (let warmUp = 0; warmUp < 3; warmUp++) contestants.forEach((run) => run());
  return summary(Array.from({ length: turns }, () => contestants.map((run) => run())));
}

/** {@linkcode interleave}, for work that must be waited for. The time is in milliseconds. */
export async function interleaveAsync(
  turns: number,
  ...works: (() => unknown)[]
): Promise<number[]> {
  const times: number[][] = [];
  // The first turn warms up.
  for (let turn = 0; turn <= turns; turn++) {
    const row: number[] = [];
    for (const work of works) {
      const start = performance.now();
      await work();
      row.push(performance.now() - start);
    }
    times.push(row);
  }
  return summary(times.slice(1));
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

export const times = (ratio: number): string => `${ratio.toFixed(2)}×`;

export function printRow(...cells: (string | number)[]): void {
  console.log(`| ${cells.join(" | ")} |`);
}

export function printHeader(...cells: string[]): void {
  console.log();
  printRow(...cells);
  printRow(...cells.map(() => "---"));
}
