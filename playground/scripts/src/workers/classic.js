postMessage(`classic: ${import.meta.env.VITE_TITLE} ${__VERSION__}`)
