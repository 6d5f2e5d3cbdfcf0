// The client of `msig serve`. Nothing here imports Node or the native core, so it runs in a browser too.

export { type PostOptions, ServiceClient } from "./client.ts";
export { type ClientOptions, type RequestOptions, ServiceError } from "./transport.ts";
export type * from "./types.ts";
