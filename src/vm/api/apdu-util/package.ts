// javacardx.apdu.util: what APDU tells of the current class byte, for any class byte.
import { isValidClass } from "../../../apdu/class-byte.ts";
import type { ApiPackage } from "../../link/api.ts";
import { classOf } from "../framework/apdu.ts";

export const apduUtil: ApiPackage = {
  aid: "A000000062020901",
  version: [1, 0],
  classes: [
    {
      token: 0,
      name: "APDUUtil",
      statics: {
        "0 getCLAChannel(B)B": (_, cla: number) => classOf(cla & 0xff).channel,
        "1 isSecureMessagingCLA(B)Z": (_, cla: number) => classOf(cla & 0xff).secureMessaging,
        "2 isCommandChainingCLA(B)Z": (_, cla: number) => classOf(cla & 0xff).chained,
        "3 isISOInterindustryCLA(B)Z": (_, cla: number) => !classOf(cla & 0xff).proprietary,
        "4 isValidCLA(B)Z": (_, cla: number) => isValidClass(cla & 0xff),
      },
    },
  ],
};
