// The packages that every card has. Each stands after those that it builds on.
import type { ApiPackage } from "../link/api.ts";
import { javacardxApdu } from "./apdu/package.ts";
import { framework } from "./framework/package.ts";
import { globalPlatform } from "./globalplatform/package.ts";
import { javaIo, javaLang } from "./java-lang/package.ts";

export const API_PACKAGES: readonly ApiPackage[] = [
  javaLang,
  javaIo,
  framework,
  javacardxApdu,
  globalPlatform,
];
