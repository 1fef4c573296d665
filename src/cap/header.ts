// What a package is, offers and needs: the Header, Applet and Import components (6.3, 6.5, 6.6).
import { readUint } from "../platform/bytes.ts";
import { CardletError } from "../platform/errors.ts";
import type { Components, Reader } from "./components.ts";

const MAGIC = 0xdecaffed;
const Flag = { Applet: 0x04, Extended: 0x08 } as const;

export interface PackageInfo {
  readonly aid: Uint8Array;
  readonly major: number;
  readonly minor: number;
}

export interface Header extends PackageInfo {
  /** The version of the CAP format, as in "2.1". */
  readonly format: string;
  /** Each with the offset of its `install` method. */
  readonly applets: readonly { readonly aid: Uint8Array; readonly install: number }[];
}

export function readHeader(components: Components): Header {
  const header = components.read("header");
  if (readUint(header.bytes(4)) !== MAGIC) {
    throw components.error("its header has the wrong magic number");
  }
  const [minor, major, flags] = [header.u1(), header.u1(), header.u1()];
  if ((flags & Flag.Extended) !== 0) {
    const message = `${components.source} is a CAP file in the extended format`;
    throw new CardletError("unsupported", message, {
      hint: "Convert each package to a CAP file in the compact format.",
    });
  }
  const info = readPackageInfo(components, header);
  const hasApplets = components.has("applet") || (flags & Flag.Applet) !== 0;
  const applets = hasApplets ? readApplets(components) : [];
  return { ...info, format: `${major}.${minor}`, applets };
}

/** In the order of their package tokens. */
export function readImports(components: Components): PackageInfo[] {
  const imports = components.read("import");
  return imports.list(imports.u1(), () => readPackageInfo(components, imports));
}

/** 4.5.2: a later minor version only adds to a package, and another major version breaks it. */
export function satisfies(offered: Omit<PackageInfo, "aid">, wanted: PackageInfo): boolean {
  return offered.major === wanted.major && offered.minor >= wanted.minor;
}

function readApplets(components: Components): Header["applets"] {
  const applets = components.read("applet");
  return applets.list(applets.u1(), () => ({
    aid: readAid(components, applets),
    install: applets.u2(),
  }));
}

function readPackageInfo(components: Components, reader: Reader): PackageInfo {
  return { minor: reader.u1(), major: reader.u1(), aid: readAid(components, reader) };
}

function readAid(components: Components, reader: Reader): Uint8Array {
  const aid = reader.bytes(reader.u1());
  if (aid.length >= 5 && aid.length <= 16) return aid;
  throw components.error("an AID does not have 5 to 16 bytes");
}
