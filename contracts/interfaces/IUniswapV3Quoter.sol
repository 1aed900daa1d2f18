// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

/// @notice Uniswap V3's QuoterV2. The first Quoter's answer begins with the same word, so it serves too.
interface IUniswapV3Quoter {
    function quoteExactInput(bytes calldata path, uint256 amountIn) external returns (uint256 amountOut);
}
