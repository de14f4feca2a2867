export const STYLE = `
:root {
  color-scheme: light dark;
  --page: light-dark(#f4f5f8, #0f1218);
  --panel: light-dark(#fff, #171b24);
  --rule: light-dark(#e3e6ec, #282e3b);
  --text: light-dark(#1b2130, #e3e7ef);
  --quiet: light-dark(#646d80, #929bae);
  --plain: light-dark(#3b5bdb, #7c9cff);
  --good: light-dark(#12805c, #46c99a);
  --warn: light-dark(#a85d00, #f0b04f);
  --bad: light-dark(#cc2f45, #ff7b8b);
  --mono: 12px/1.5 ui-monospace, Menlo, Consolas, monospace;
}
* { box-sizing: border-box; margin: 0; }
body { background: var(--page); color: var(--text); font: 14px/1.45 system-ui, sans-serif; font-variant-numeric: tabular-nums; }
body.offline main { opacity: 0.5; }
main { display: grid; gap: 16px; padding: 20px 24px; grid-template-columns: minmax(0, 1fr); }
header { display: flex; align-items: center; gap: 12px; }
h1 { font-size: 16px; }
h1 span { font-weight: 400; }
h2 { font-size: 14px; overflow-wrap: anywhere; }
h3, th, dt { color: var(--quiet); font-size: 12px; font-weight: 500; }
small { color: var(--quiet); font-size: 12px; }
code, pre { font: var(--mono); overflow-wrap: anywhere; }
ul, ol { padding: 0; list-style: none; }
button { padding: 0; border: 0; background: none; color: inherit; font: inherit; cursor: pointer; }
input, .control { padding: 4px 12px; border: 1px solid var(--rule); border-radius: 6px; background: var(--panel); color: inherit; font: inherit; font-size: 13px; }
input { width: 240px; min-width: 0; margin-left: auto; }
.control:hover { border-color: var(--quiet); }
.name { font-weight: 600; }
.quiet { color: var(--quiet); }
.plain { color: var(--plain); }
.good { color: var(--good); }
.warn { color: var(--warn); }
.bad { color: var(--bad); }
.empty { padding: 28px; color: var(--quiet); text-align: center; }
.tag { margin-left: 8px; padding: 1px 7px; border: 1px solid var(--rule); border-radius: 9px; color: var(--quiet); font-size: 11px; }
.dot { display: inline-block; width: 8px; height: 8px; margin-right: 8px; border-radius: 50%; background: var(--quiet); }
.dot.live { background: var(--good); }
.dot.stale, .dot.paused { background: var(--warn); }
.dot.failed, .dot.denied, .dot.offline { background: var(--bad); }

.top { position: sticky; top: 0; z-index: 1; flex-wrap: wrap; padding: 10px 24px; border-bottom: 1px solid var(--rule); background: var(--panel); }
.top .status, aside .control { margin-left: auto; }
.card, .panel { overflow: hidden; border: 1px solid var(--rule); border-radius: 10px; background: var(--panel); }
.panel > header { min-height: 48px; padding: 8px 16px; }
.columns { display: grid; gap: 16px; align-items: start; grid-template-columns: minmax(0, 1fr) clamp(340px, 30%, 560px); }
.columns > div { display: grid; gap: 16px; grid-template-columns: minmax(0, 1fr); }

.cards { display: grid; gap: 12px; grid-template-columns: repeat(auto-fit, minmax(150px, 1fr)); }
.card { display: grid; padding: 12px 16px 0; }
.card b { font-size: 24px; font-weight: 600; }
.card .chart { width: calc(100% + 32px); height: 38px; margin: 6px -16px 0; }
.area { fill: currentColor; opacity: 0.12; }
.line { fill: none; stroke: currentColor; stroke-width: 1.5; stroke-linejoin: round; vector-effect: non-scaling-stroke; }
.bar { border-radius: 3px; background: var(--good); fill: var(--plain); }
.bar.unused { background: var(--rule); }

.notices { display: grid; gap: 8px; }
.notices:empty { display: none; }
.notices li { padding: 8px 14px; border-left: 3px solid var(--warn); border-radius: 6px; background: color-mix(in srgb, var(--warn) 10%, var(--panel)); }
.notices code { padding: 1px 5px; border-radius: 4px; background: var(--panel); }

.scroll { overflow: auto; }
.models .scroll { max-height: 300px; }
table { width: 100%; min-width: 760px; border-collapse: collapse; table-layout: fixed; }
th, td { overflow: hidden; padding: 7px 8px; border-top: 1px solid var(--rule); text-align: left; text-overflow: ellipsis; white-space: nowrap; }
tr > :first-child { padding-left: 16px; }
tr > :last-child { padding-right: 16px; }
th[aria-sort] { color: var(--text); }
th[aria-sort] button::after { content: ' ↓'; }
th.channels, th.links, th.failures { width: 78px; }
th.time, th.sent, th.saved { width: 136px; }
.figure { text-align: right; }
td svg { width: 48px; height: 18px; margin-left: 8px; vertical-align: middle; }
td svg.bar { width: 40px; height: 6px; }
td .where { margin-left: 8px; color: var(--quiet); }
.cause { overflow: hidden; padding-left: 16px; font-size: 12px; text-overflow: ellipsis; }
tr[data-pick]:hover, tr[data-search]:hover { background: var(--page); cursor: pointer; }
tr[data-pick][aria-current] { background: color-mix(in srgb, var(--plain) 11%, var(--panel)); }

aside.panel { position: sticky; top: 66px; overflow: auto; max-height: calc(100vh - 82px); }
.content { padding: 0 16px 16px; }
.content h3 { margin: 14px 0 4px; }
dl { display: grid; gap: 8px; grid-template-columns: repeat(3, 1fr); }
pre { overflow: auto; max-height: 142px; padding: 8px 10px; border-radius: 6px; background: var(--page); white-space: pre-wrap; }
pre.error { margin-top: 14px; color: var(--bad); }
.updates li { padding: 7px 0; border-top: 1px solid var(--rule); font-size: 12px; }
.updates header :last-child { margin-left: auto; }
.updates p { display: grid; grid-template-columns: 60px minmax(0, 1fr); }
.op { color: var(--plain); font: var(--mono); }
.op[data-op='add'] { color: var(--good); }
.op[data-op='remove'] { color: var(--bad); }

@media (max-width: 1150px) {
  .columns { grid-template-columns: minmax(0, 1fr); }
  aside.panel { top: auto; bottom: 8px; max-height: 50vh; box-shadow: 0 0 24px #0003; }
  aside.vacant { position: static; box-shadow: none; }
}
`;
