import { render } from "preact";
import { App } from "./components/app.tsx";
import { Feed } from "./feed.ts";

// The API is beside the page, under whatever path a proxy gives the two.
const feed = new Feed(new URL(".", location.href).href);
render(<App feed={feed} />, document.getElementById("app") as HTMLElement);
