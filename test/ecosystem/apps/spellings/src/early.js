document.querySelector('#app').textContent = 'Added by a pre hook'
