// javacard.security, with all of Java Card 3.0.5. What 3.1 and 3.2 added is lacking.
import type { ApiPackage } from "../../link/api.ts";
import { exceptionClass } from "../framework/exceptions.ts";
import { digestClasses } from "./digests.ts";
import { agreementClasses } from "./key-agreement.ts";
import { keyInterfaces } from "./key-interfaces.ts";
import { keyPair } from "./key-pair.ts";
import { keyClasses } from "./keys.ts";
import { randomClasses } from "./random-data.ts";
import { signatureClasses } from "./signature.ts";

export const security: ApiPackage = {
  aid: "A0000000620102",
  version: [1, 8],
  classes: [
    exceptionClass(12, "CryptoException"),
    ...keyInterfaces,
    ...keyClasses,
    keyPair,
    ...digestClasses,
    ...randomClasses,
    ...signatureClasses,
    ...agreementClasses,
    {
      token: 41,
      name: "NamedParameterSpec",
      implements: ["AlgorithmParameterSpec"],
      statics: { "0 getInstance(S)LNamedParameterSpec;": "lacking" },
      methods: { "1 getName()S": "lacking" },
    },
  ],
};
