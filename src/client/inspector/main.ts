import { startInspector } from './app.ts'
import frame from './frame.css'
import graph from './graph.css'
import views from './views.css'

const sheet = new CSSStyleSheet()
sheet.replaceSync(frame + views + graph)
document.adoptedStyleSheets = [sheet]
startInspector(document.body)
