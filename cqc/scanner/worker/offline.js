// @ts-check
// The service worker. It keeps one whole copy of the site, and serves the page from that.
//
// A copy is named for the hash of its files, which site.py writes in below. So a newer site has a different
// service worker, which the browser notices at the next visit with a network.

const COPY = "/* copy */";
const FILES = "/* files */".split(" ");

const worker = /** @type {ServiceWorkerGlobalScope} */ (/** @type {unknown} */ (self));
const { scope } = worker.registration;
// One host may have several scanners, at different paths.
const CACHE_PREFIX = `cqc-scanner ${scope} `;
const CACHE = CACHE_PREFIX + COPY;

/** A failure leaves the older copy in use. */
async function storeCopy() {
  const cache = await caches.open(CACHE);
  const store = async (/** @type {string} */ name) => {
    // The query gets past the caches on the way, which may hold an older file.
    const response = await fetch(`${scope}${name}?${COPY}`, { cache: "reload" });
    if (!response.ok) throw new Error(`${name} could not be fetched: ${response.status}`);
    // Some hosts redirect index.html, and a browser will not open a page from a response that says so.
    await cache.put(scope + name, new Response(await response.blob(), { headers: response.headers }));
  };
  await Promise.all(FILES.map(store));
  // An open page has loaded all that it needs, so the newer copy need not wait for it to close.
  await worker.skipWaiting();
}

async function dropOlderCopies() {
  const older = (await caches.keys()).filter((name) => name.startsWith(CACHE_PREFIX) && name !== CACHE);
  await Promise.all(older.map((name) => caches.delete(name)));
  await worker.clients.claim();
}

worker.addEventListener("install", (event) => event.waitUntil(storeCopy()));
worker.addEventListener("activate", (event) => event.waitUntil(dropOlderCopies()));
worker.addEventListener("fetch", (event) => {
  const [address] = event.request.url.split(/[?#]/);
  const name = FILES.find((each) => address === scope + each || (address === scope && each === "index.html"));
  if (!name || event.request.method !== "GET") return;
  event.respondWith(caches.match(scope + name, { cacheName: CACHE }).then((kept) => kept ?? fetch(event.request)));
});
