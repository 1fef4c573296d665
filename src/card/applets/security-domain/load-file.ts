// What the registry needs from a load file: Java Card Virtual Machine 2.2.2, 6.3 and 6.5. The
// bytecode itself is neither verified nor run.
import { isAid } from "../../../apdu/command-sets/iso.ts";
import { Sw } from "../../../apdu/status.ts";
import { ensure } from "../../parts/command-table.ts";
import { Fields } from "../../parts/fields.ts";
import type { LoadFile } from "../../runtime/registry.ts";

const HEADER = 1;
const APPLET = 3;
const MAGIC = 0xdecaffed;
/** The flag of the extended format, whose header is laid out otherwise. */
const EXTENDED = 0x08;
/** As many as one GET STATUS entry can name. */
const MAX_MODULES = 10;

export function readLoadFile(code: Uint8Array): LoadFile {
  const components = new Map<number, Uint8Array>();
  for (const fields = new Fields(code); !fields.done;) {
    components.set(fields.uint(), fields.bytes(fields.uint(2)));
  }
  const header = new Fields(components.get(HEADER) ?? new Uint8Array());
  ensure(header.uint(4) === MAGIC, Sw.WrongData);
  header.bytes(2);
  ensure((header.uint() & EXTENDED) === 0, Sw.WrongData);
  const version = header.bytes(2).reverse();
  const aid = header.lv();

  const applets = new Fields(components.get(APPLET) ?? Uint8Array.of(0));
  const modules = Array.from({ length: applets.uint() }, () => {
    const module = applets.lv();
    // The offset of its install method.
    applets.bytes(2);
    return module;
  });
  ensure([aid, ...modules].every(isAid), Sw.WrongData);
  ensure(modules.length <= MAX_MODULES, Sw.OutOfMemory);
  return { aid, version, modules };
}
