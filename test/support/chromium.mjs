export { chromiumFlags, findChromium, launchChromium } from '#server/testing/chromium';
