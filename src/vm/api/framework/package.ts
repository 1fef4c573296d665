// javacard.framework, with all of Java Card 3.0.5. What 3.1 and 3.2 added is lacking.
import type { ApiPackage } from "../../link/api.ts";
import { aid } from "./aid.ts";
import { apdu } from "./apdu.ts";
import { appletClasses } from "./applet.ts";
import { exceptionClasses } from "./exceptions.ts";
import { jcSystem } from "./jc-system.ts";
import { pinClasses } from "./pin.ts";
import { sensitiveArrays } from "./sensitive-arrays.ts";
import { util } from "./util.ts";

export const framework: ApiPackage = {
  aid: "A0000000620101",
  version: [1, 9],
  classes: [
    { token: 0, name: "ISO7816", isInterface: true },
    { token: 2, name: "Shareable", isInterface: true, shareable: true },
    ...exceptionClasses,
    ...appletClasses,
    ...pinClasses,
    aid,
    apdu,
    jcSystem,
    util,
    sensitiveArrays,
    {
      token: 23,
      name: "Resources",
      statics: { "0 getResources()LResources;": "lacking" },
      methods: {
        "1 getSize(S)S": "lacking",
        "2 getView(S)[B": "lacking",
        "3 getView(SSS)[B": "lacking",
      },
    },
  ],
};
