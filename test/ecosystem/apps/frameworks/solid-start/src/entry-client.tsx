import { mount, StartClient } from '@solidjs/start/client'

mount(() => <StartClient />, document.querySelector('main')!)
