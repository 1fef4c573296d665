export type {
  Answer,
  Applet,
  AppletContext,
  AppletDefinition,
  PersistentMemory,
} from "./parts/applet.ts";
export { type CardFile, createCardFile, openCardFile } from "./memory/card-file.ts";
export { type Card, type CardOptions, type CodeOptions, createCard } from "./card.ts";
export { type CapCheck, checkCap, type CheckOptions } from "./check/check.ts";
export type { CardProfile } from "./profile/profile.ts";
export { overlay } from "./runtime/overlay.ts";
export { serveCard, type ServeOptions } from "./vpcd/link.ts";
export type { CommandCost } from "./workbench/costs.ts";
export type { FileCoverage } from "./workbench/coverage.ts";
export { type Outcome, tear, type TearReport, type TearTest } from "./workbench/tear.ts";
export { createWorkbench, type Workbench, type WorkbenchOptions } from "./workbench/workbench.ts";
