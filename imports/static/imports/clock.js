// Runs the server's time on from the moment the page was made. The browser's own clock plays no part.
const clock = document.getElementById("server-clock");
const [navigation] = performance.getEntriesByType("navigation");
const format = new Intl.DateTimeFormat("sv-SE", { timeZone: "America/New_York", dateStyle: "short", timeStyle: "medium" });
let serverTime = Date.parse(clock.dateTime);
let readAt = navigation.responseStart;

function show() {
  clock.textContent = `${format.format(serverTime + performance.now() - readAt)} ET`;
}

// A laptop that slept has lost time, so ask again.
async function readAgain() {
  const answer = await (await fetch(clock.dataset.source)).json();
  [serverTime, readAt] = [Date.parse(answer.now), performance.now()];
}

show();
setInterval(show, 100);
setInterval(() => readAgain().catch(() => {}), 20000);
