import { render } from "preact";
import { App } from "./components/app.tsx";
import { Feed } from "./feed.ts";

// The API's URL is relative to the page's, so both work under whatever path a proxy gives them.
const feed = new Feed(new URL(".", location.href).href);
render(<App feed={feed} />, document.getElementById("app") as HTMLElement);
