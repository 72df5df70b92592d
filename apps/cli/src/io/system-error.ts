import { getSystemErrorMap } from "node:util";

const PLAINER: Readonly<Record<string, string>> = {
  ENOSPC: "the disk is full (no space left on device)",
  EDQUOT: "the disk quota is used up",
  EPIPE: "the reader closed the pipe",
  EISDIR: "it is a folder",
};

export function errorCode(error: unknown): string | undefined {
  return (error as NodeJS.ErrnoException | undefined)?.code;
}

/** The cause alone. Node's own message also names the system call and our temporary file. */
export function describeError(error: unknown): string {
  if (!(error instanceof Error)) return String(error);
  const { code, errno } = error as NodeJS.ErrnoException;
  return PLAINER[code ?? ""] ?? getSystemErrorMap().get(errno ?? 0)?.[1] ?? error.message;
}
