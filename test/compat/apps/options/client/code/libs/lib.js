window.ran.push('lib');
