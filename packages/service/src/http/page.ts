// The dashboard's files. They hold no data, so they need no token.

import { join } from "node:path";
import { fileURLToPath } from "node:url";
import type { OpenAPIHono } from "@hono/zod-openapi";
import { etag } from "hono/etag";
import { secureHeaders } from "hono/secure-headers";

const FILES = { "/": "index.html", "/main.js": "main.js", "/main.css": "main.css", "/icon.svg": "icon.svg" };
const NOT_BUILT = "The dashboard is not built. Run `npm run build` in msig's folder, and load this page again.\n";

const [NONE, SELF] = [["'none'"], ["'self'"]];
const HEADERS = secureHeaders({
  contentSecurityPolicy: {
    defaultSrc: NONE,
    baseUri: NONE,
    formAction: NONE,
    frameAncestors: NONE,
    scriptSrc: SELF,
    styleSrc: SELF,
    imgSrc: SELF,
    connectSrc: SELF,
    requireTrustedTypesFor: ["'script'"],
  },
  xFrameOptions: "DENY",
  // That is for whoever ends TLS to decide: it would bind every other site under the proxy's name.
  strictTransportSecurity: false,
});

function builtFolder(): string {
  return fileURLToPath(new URL("dist", import.meta.resolve("@msig/dashboard/package.json")));
}

export function addPageRoutes(app: OpenAPIHono, folder: string = builtFolder()): void {
  for (const [path, name] of Object.entries(FILES)) {
    app.get(path, HEADERS, etag(), async (c) => {
      const file = Bun.file(join(folder, name));
      if (!(await file.exists())) return c.text(NOT_BUILT, 503);
      return c.body(await file.arrayBuffer(), 200, { "Content-Type": file.type, "Cache-Control": "no-cache" });
    });
  }
}
