document.querySelector('#order').append('classic ')
