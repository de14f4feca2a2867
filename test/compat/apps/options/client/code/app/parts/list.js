window.ran.push('list');
