// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

/// @notice Uniswap V3's SwapRouter.
interface IUniswapV3Router {
    struct ExactInputParams {
        bytes path;
        address recipient;
        uint256 deadline;
        uint256 amountIn;
        uint256 amountOutMinimum;
    }

    function exactInput(ExactInputParams calldata params) external payable returns (uint256 amountOut);
}
