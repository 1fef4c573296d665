// GlobalPlatform 2.3, chapter 11. Its commands are also known under other AIDs, as vendors differ.
import { GpIns, SECURITY_DOMAIN_AID } from "../../../apdu/command-sets/security-domain.ts";
import { fromHex } from "../../../platform/bytes.ts";
import type { AppletTable } from "../applet-table.ts";

export const securityDomain: AppletTable = {
  name: "security domain",
  aids: [SECURITY_DOMAIN_AID, fromHex("A000000003000000")],
  commands: {
    [GpIns.InitializeUpdate]: { name: "INITIALIZE UPDATE", class: "proprietary" },
    [GpIns.PutKey]: { name: "PUT KEY", secret: "command" },
    [GpIns.StoreData]: { name: "STORE DATA", secret: "command", class: "proprietary" },
    [GpIns.Delete]: { name: "DELETE", tlv: "command", class: "proprietary" },
    [GpIns.Install]: { name: "INSTALL", secret: "command", publicLength, class: "proprietary" },
    [GpIns.Load]: { name: "LOAD", class: "proprietary" },
    [GpIns.SetStatus]: { name: "SET STATUS", class: "proprietary" },
    [GpIns.GetStatus]: { name: "GET STATUS", tlv: "both", class: "proprietary" },
  },
  tags: {
    "66": "card data",
    "73": "card recognition data",
    "9F65": "longest command data",
    "9F70": "life cycle",
    "9F7F": "CPLC",
    CF: "key diversification data",
    E0: "key information",
    "E0/C0": "key",
    E3: "registry entry",
    "E3/84": "module",
    "E3/C4": "load file",
    "E3/C5": "privileges",
    "E3/CC": "security domain",
    "E3/CE": "version",
  },
};

/** 11.5.2.3: every form of INSTALL starts with three AIDs or hashes, each after its length. */
function publicLength(data: Uint8Array): number {
  let end = 0;
  for (let field = 0; field < 3; field++) end += 1 + (data[end] ?? 0);
  return end < data.length ? end : 0;
}
