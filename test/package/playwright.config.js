import base from '../../playwright.config.js'

// These tests build and install.
export default { ...base, testDir: '.', outputDir: '../../test-results/package', timeout: 1_200_000 }
