// The file behind --trace.
import * as fs from "node:fs";
import type { ResettableCard } from "../../apdu/transport.ts";
import { isTrace } from "../../host/trace/format.ts";
import { TraceRecorder } from "../../host/transports/trace.ts";
import { CardletError } from "../../platform/errors.ts";
import { fileError } from "../../platform/files.ts";
import { decodeText } from "../../platform/text.ts";

export interface TraceFile {
  record(card: ResettableCard, name: string, faults?: string[]): ResettableCard;
  close(): Promise<void>;
}

/** Starts a trace at `path`, in place of an earlier trace but of no other file. */
export function openTraceFile(path: string, options: { secrets: boolean }): TraceFile {
  const file = openOutput(path, "a trace", isTrace);
  // A full disk must not stop a card halfway through a flow, so the error waits for the end.
  let failure: CardletError | undefined;
  const recorder = new TraceRecorder((line) => {
    try {
      if (failure === undefined) fs.writeFileSync(file, line);
    } catch (error) {
      failure = fileError(`write all of the trace ${path}`, error);
    }
  }, options);
  if (failure !== undefined) {
    fs.closeSync(file);
    throw failure;
  }
  return {
    record: (card, name, faults) => recorder.record(card, name, faults),
    close() {
      fs.closeSync(file);
      return failure ? Promise.reject(failure) : Promise.resolve();
    },
  };
}

/** Opens `path` empty and for its owner only. A file with content must start as one of `kind`. */
export function openOutput(path: string, kind: string, isKind: (start: string) => boolean): number {
  let file: number | undefined;
  try {
    file = fs.openSync(path, fs.constants.O_RDWR | fs.constants.O_CREAT, 0o600);
    // A pipe or a terminal has nothing to lose.
    if (!fs.fstatSync(file).isFile()) return file;
    const start = new Uint8Array(1024);
    const length = fs.readSync(file, start, 0, start.length, 0);
    if (length > 0 && !isKind(decodeText(start.subarray(0, length)))) {
      throw new CardletError("file-exists", `${path} exists and is not ${kind}`, {
        hint: "Choose another name, or remove the file first.",
      });
    }
    fs.fchmodSync(file, 0o600);
    fs.ftruncateSync(file);
    return file;
  } catch (error) {
    if (file !== undefined) fs.closeSync(file);
    throw fileError(`write ${path}`, error);
  }
}
