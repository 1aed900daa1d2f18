// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {IERC5267} from "@openzeppelin/contracts/interfaces/IERC5267.sol";
import {IERC20Metadata} from "@openzeppelin/contracts/token/ERC20/extensions/IERC20Metadata.sol";
import {IERC20Permit} from "@openzeppelin/contracts/token/ERC20/extensions/IERC20Permit.sol";

/// @notice All that the relayer may ask of a token. It tells its permits' domain by EIP-5267 or, like USDC, by `version`.
interface IPermitToken is IERC20Metadata, IERC20Permit, IERC5267 {
    function version() external view returns (string memory);
}
