/** The numbers in `<errno.h>` that a look-up can end with. */

import type { Failure } from "./failure.ts";

type Numbers = Readonly<Record<string, number>>;

const UNIX: Numbers = {
  EPERM: 1,
  ENOENT: 2,
  ESRCH: 3,
  EINTR: 4,
  EIO: 5,
  EBADF: 9,
  ENOMEM: 12,
  EACCES: 13,
  ENOTDIR: 20,
  EINVAL: 22,
  ENFILE: 23,
  EMFILE: 24,
  ERANGE: 34,
};

/** Haiku counts up from two bases at the bottom of the `int` range. */
const GENERAL = -0x80000000;
const STORAGE = -0x7fffa000;

function numbersOf(os: string): Numbers {
  switch (os) {
    case "linux":
    case "android":
      return { ...UNIX, ENAMETOOLONG: 36, ELOOP: 40, ESTALE: 116 };
    case "sunos":
      return { ...UNIX, ENAMETOOLONG: 78, ELOOP: 90, ESTALE: 151 };
    case "serenity":
      return { ...UNIX, ERANGE: 33, ENAMETOOLONG: 34, ELOOP: 35 };
    case "haiku":
      return {
        ENOMEM: GENERAL,
        EIO: GENERAL + 1,
        EACCES: GENERAL + 2,
        EINVAL: GENERAL + 5,
        EINTR: GENERAL + 10,
        EPERM: GENERAL + 15,
        EBADF: STORAGE,
        ENOENT: STORAGE + 3,
        ENAMETOOLONG: STORAGE + 4,
        ENOTDIR: STORAGE + 5,
        EMFILE: STORAGE + 10,
        ELOOP: STORAGE + 12,
      };
    default: // macOS and the BSDs
      return { ...UNIX, ELOOP: 62, ENAMETOOLONG: 63, ESTALE: 70 };
  }
}

/** The failures for the usual errno values of an OS. */
export function errnoFailures(os: string): Map<number, Failure> {
  return new Map(Object.entries(numbersOf(os)).map(([code, errno]) => [errno, { code }]));
}
