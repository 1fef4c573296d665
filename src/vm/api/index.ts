// The packages that every card has. Each stands after those that it builds on.
import type { ApiPackage } from "../link/api.ts";
import { javacardxApdu } from "./apdu/package.ts";
import { apduUtil } from "./apdu-util/package.ts";
import { javacardxCrypto } from "./crypto/package.ts";
import { framework } from "./framework/package.ts";
import { globalPlatform } from "./globalplatform/package.ts";
import { javaIo, javaLang } from "./java-lang/package.ts";
import { security } from "./security/package.ts";
import { math } from "./math/package.ts";
import { sensitiveResult } from "./sensitive-result/package.ts";
import { tlv } from "./tlv/package.ts";
import { frameworkUtil, intx } from "./util/package.ts";

export const API_PACKAGES: readonly ApiPackage[] = [
  javaLang,
  javaIo,
  framework,
  javacardxApdu,
  security,
  javacardxCrypto,
  apduUtil,
  frameworkUtil,
  intx,
  math,
  tlv,
  sensitiveResult,
  globalPlatform,
];
