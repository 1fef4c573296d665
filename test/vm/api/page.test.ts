import { readFileSync } from "node:fs";
import { apiPage, PAGE } from "../../../api/java-card-api.js";

test("docs/java-card-api.md is what the tables say; if not, run `npm run api`", () => {
  expect(readFileSync(PAGE, "utf8")).toBe(apiPage());
});
