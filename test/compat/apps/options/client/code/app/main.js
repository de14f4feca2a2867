window.ran.push('main');
