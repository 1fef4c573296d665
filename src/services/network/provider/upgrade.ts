// The second version of the provider side's tables in the registry.
import type { Migration } from "../../database/database.ts";

export const providerUpgrade: Migration = () => Promise.resolve();
