import { markup } from './markup';

export const STYLE = markup`<style>
:root { color-scheme: light dark; --page: #f5f6f8; --card: #fff; --ink: #1b2330; --soft: #5b6676; --line: #dfe3ea; --bar: #5b8def;
  --baseline: #d9640a; --good: #17794a; --warning: #9a6200; --critical: #c22f2f; --info: #46618f }
@media (prefers-color-scheme: dark) { :root { --page: #12161d; --card: #1b212b; --ink: #e6eaf0; --soft: #9aa6b6; --line: #303947;
  --bar: #4f7fdc; --baseline: #ffa04d; --good: #52c98c; --warning: #e8b04a; --critical: #ff8080; --info: #9db6e0 } }
* { box-sizing: border-box }
body { margin: 0 auto; padding: 32px 20px 64px; max-width: 1200px; background: var(--page); color: var(--ink);
  font: 15px/1.45 system-ui, sans-serif; font-variant-numeric: tabular-nums; overflow-wrap: anywhere }
h1 { margin: 0; font-size: 28px } h2 { margin: 36px 0 12px; font-size: 20px } h3 { margin: 0; font-size: 15px }
p { margin: 4px 0 } a { color: inherit } .soft, dt, .axis, th { color: var(--soft) }
nav { display: flex; flex-wrap: wrap; gap: 4px 18px; margin: 12px 0 20px; color: var(--info) }
.good { --tone: var(--good) } .warning { --tone: var(--warning) } .critical { --tone: var(--critical) } .info { --tone: var(--info) }
.grid { display: grid; gap: 14px; grid-template-columns: repeat(auto-fill, minmax(min(340px, 100%), 1fr)) }
.grid.tiles { grid-template-columns: repeat(auto-fit, minmax(min(250px, 100%), 1fr)) }
.card { background: var(--card); border: 1px solid var(--line); border-radius: 10px; padding: 14px 16px; min-width: 0; break-inside: avoid }
.card + .card:not(.grid > *) { margin-top: 14px }
.tiles .card { border-top: 3px solid var(--tone) } .tiles h3 { color: var(--soft); font-weight: 500 }
.tiles strong { font-size: 26px; color: var(--tone) } .tiles p { font-size: 14px }
article { content-visibility: auto; contain-intrinsic-size: auto 330px } article:target { border-color: var(--bar) }
article header { display: flex; flex-wrap: wrap; gap: 4px 6px; align-items: baseline } article h3 { margin-right: auto }
article header span { font-size: 13px } article footer { display: flex; flex-wrap: wrap; gap: 4px 6px; margin-top: 10px } a.tag { text-decoration: none }
.tag { padding: 0 8px; border: 1px solid; border-radius: 10px; font-size: 12px; white-space: nowrap; color: var(--tone, var(--soft)) }
.alert { display: grid; grid-template-columns: 72px 1fr; gap: 0 10px; align-items: baseline; padding: 8px 0 }
.alert + .alert { border-top: 1px solid var(--line) } .alert .tag { text-align: center } .alert p { margin: 0; grid-column: 2 }
figure { margin: 12px 0 } figure > svg { display: block; width: 100%; height: 96px; border-bottom: 1px solid var(--line) }
svg { overflow: visible } rect { fill: var(--bar) } rect:hover { opacity: .7 }
.baseline { fill: none; stroke: var(--baseline); stroke-width: 2; vector-effect: non-scaling-stroke; pointer-events: none }
.key { display: inline-block; width: 14px; height: 10px; margin: 0 5px 0 0; background: var(--bar) }
.key.earlier { margin-left: 14px; background: none; border: 2px solid var(--baseline) }
.axis { display: flex; justify-content: space-between; gap: 8px; font-size: 12px }
.categories { display: grid; grid-template-columns: fit-content(42%) 1fr auto; gap: 2px 8px; align-items: center; font-size: 13px }
.categories span { overflow: hidden; text-overflow: ellipsis; white-space: nowrap } .categories svg { width: 100%; height: 15px }
.categories svg + span { text-align: right; color: var(--soft) }
dl { display: grid; grid-template-columns: repeat(3, 1fr); gap: 6px 10px; margin: 0; font-size: 13px } dt { font-size: 12px } dd { margin: 0 }
details { margin-top: 8px } summary { cursor: pointer; color: var(--info); font-size: 13px }
.scroll { overflow: auto; max-height: 520px } table { width: 100%; border-collapse: collapse; font-size: 13px; overflow-wrap: normal }
th { position: sticky; top: 0; background: var(--card); font-weight: 500; white-space: nowrap }
th, td { padding: 5px 14px 5px 0; border-bottom: 1px solid var(--line); text-align: left; vertical-align: top }
tr:last-child td { border-bottom: 0 } ul { margin: 6px 0 0; padding-left: 20px } pre { margin: 0; font-size: 12px }
.strips { margin-top: 10px; gap: 5px 10px } .strips svg { background: var(--page); outline: 1px solid var(--line); height: 18px } .strips rect { fill: var(--baseline); shape-rendering: crispEdges }
.scroll.tall { max-height: none; margin: 12px 0 } .matrix { width: auto; font-size: 12px } .matrix th, .matrix td { position: static; padding: 0; border: 1px solid var(--card) }
.matrix td { min-width: 38px; height: 28px; text-align: center; vertical-align: middle; background: color-mix(in srgb, var(--bar) var(--part, 0%), var(--page)) }
.matrix .against { --bar: var(--baseline) } .matrix th { vertical-align: middle } .matrix tr:first-child th { vertical-align: bottom }
.matrix span { display: block; max-inline-size: 130px; margin-inline-end: 8px; overflow: hidden; text-overflow: ellipsis }
.matrix tr:first-child span { writing-mode: vertical-rl; rotate: 180deg; margin: 0 auto 6px } li { margin: 3px 0 } .rows td { white-space: nowrap }
@media print { .scroll { max-height: none } article { content-visibility: visible } nav { display: none } }
</style>`;
