window.quiet = 'first'
