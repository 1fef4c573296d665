// What the registry needs from a load file.
import { StatusError, Sw } from "../../../apdu/status.ts";
import { Components } from "../../../cap/components.ts";
import { type Header, readHeader } from "../../../cap/header.ts";
import { ensure } from "../../parts/command-table.ts";
import type { LoadFile } from "../../runtime/registry.ts";

/** As many as one GET STATUS entry can name. */
const MAX_MODULES = 10;

export function readLoadFile(code: Uint8Array): LoadFile {
  let header: Header;
  try {
    header = readHeader(Components.ofLoadFile(code));
  } catch {
    throw new StatusError(Sw.WrongData);
  }
  const { aid, major, minor, applets } = header;
  ensure(applets.length <= MAX_MODULES, Sw.OutOfMemory);
  return { aid, version: Uint8Array.of(major, minor), modules: applets.map(({ aid }) => aid) };
}
