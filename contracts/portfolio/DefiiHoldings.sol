// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {IERC20, SafeERC20} from "@openzeppelin/contracts/token/ERC20/utils/SafeERC20.sol";
import {Address} from "@openzeppelin/contracts/utils/Address.sol";
import {Math} from "@openzeppelin/contracts/utils/math/Math.sol";
import {IDefii} from "../interfaces/IDefii.sol";
import {IStrategy} from "../interfaces/IStrategy.sol";
import {BPS, Holdings} from "./Holdings.sol";
import {IncentiveVault} from "./IncentiveVault.sol";
import {Instructions} from "./Instructions.sol";
import {PriceBook} from "./PriceBook.sol";
import {Swap, Swaps, SwapTerms} from "./Swaps.sol";

/// @notice The half of a LocalDefii that moves tokens: to and from the outside protocol, the swap router and people.
/// @dev A call first notes `kept`, the balance of each token that is not its own. It can swap, invest and pay out
/// only what lies above that, so no call reaches what an emergency exit left for the other holders.
abstract contract DefiiHoldings is IDefii {
    using Instructions for Instruction[];
    using SafeERC20 for IERC20;

    uint256 private constant MAX_SWAP_LOSS = BPS / 10;

    /// @inheritdoc IDefii
    address public immutable notion;
    IStrategy public immutable logic;
    IncentiveVault public immutable incentiveVault;

    SwapTerms public swapTerms;
    /// @inheritdoc IDefii
    bool public isEmergencyExited;

    /// @dev The supported tokens, and after them the notion if it is not one of them.
    address[] internal _tokens;
    address[] private _supportedTokens;

    event RewardClaimed(address indexed token, uint256 amount);

    error SettingTooHigh(uint256 value, uint256 most);
    error UnknownToken(address token);
    error TooFewTokens(address token, uint256 amount, uint256 amountMin);

    constructor(address notion_, IStrategy logic_, address trader, SwapTerms memory terms) {
        _requireAtMost(terms.maxLoss, MAX_SWAP_LOSS);
        notion = notion_;
        logic = logic_;
        swapTerms = terms;
        incentiveVault = new IncentiveVault(notion_, trader, terms);

        _tokens = _supportedTokens = logic_.tokens();
        if (!Holdings.contains(_tokens, notion_)) _tokens.push(notion_);
        // Otherwise the price book's owner could choose later what the holders' principal is worth.
        for (uint256 i; i < _tokens.length; ++i) {
            if (!terms.priceBook.hasFeed(_tokens[i])) revert PriceBook.NoPriceFeed(_tokens[i]);
        }
    }

    /// @inheritdoc IDefii
    function supportedTokens() public view returns (address[] memory t) {
        return _supportedTokens;
    }

    /// @notice None while the outside protocol cannot say, so that its failure blocks no withdrawal.
    function getRewardTokens() public view returns (address[] memory) {
        try logic.rewardTokens() returns (address[] memory tokens) {
            return tokens;
        } catch {
            return new address[](0);
        }
    }

    /// @notice What this contract holds in the outside protocol, in that protocol's own unit.
    function totalLiquidity() public view returns (uint256) {
        return logic.liquidityOf(address(this));
    }

    /// @dev Runs the swaps of an entry or a reinvestment, and gives its minimum.
    function _swapFromNotion(uint256[] memory kept, Instruction[] calldata instructions)
        internal
        returns (uint256 sharesMin)
    {
        for (uint256 i; i < instructions.length; ++i) {
            if (instructions.isSwap(i, InstructionType.MIN_LIQUIDITY_DELTA)) _swap(kept, instructions.swapAt(i), true);
            else sharesMin = Math.max(sharesMin, instructions.sharesMinAt(i));
        }
    }

    /// @dev Runs the swaps of an exit. Its minimums hold for what is paid out, wherever they stand in the list.
    function _swapToNotion(uint256[] memory kept, Instruction[] calldata instructions) internal {
        for (uint256 i; i < instructions.length; ++i) {
            if (instructions.isSwap(i, InstructionType.MIN_TOKENS_DELTA)) _swap(kept, instructions.swapAt(i), false);
        }
        for (uint256 i; i < instructions.length; ++i) {
            if (instructions.isSwap(i, InstructionType.MIN_TOKENS_DELTA)) continue;
            (address[] memory tokens, uint256[] memory amountsMin) = instructions.amountsMinAt(i);
            for (uint256 j; j < tokens.length; ++j) {
                uint256 amount = _above(kept, tokens[j]);
                if (amount < amountsMin[j]) revert TooFewTokens(tokens[j], amount, amountsMin[j]);
            }
        }
    }

    /// @dev The liquidity is read after the swaps: the router runs the caller's code, which can add to it.
    function _depositAbove(uint256[] memory kept) internal returns (uint256 before, uint256 added) {
        uint256[] memory amounts = new uint256[](_supportedTokens.length);
        for (uint256 i; i < amounts.length; ++i) amounts[i] = Holdings.balance(_tokens[i]) - kept[i];

        before = totalLiquidity();
        _delegate(abi.encodeCall(IStrategy.deposit, (amounts, "")));
        added = totalLiquidity() - before;
    }

    function _withdraw(uint256 liquidity) internal {
        if (liquidity != 0) _delegate(abi.encodeCall(IStrategy.withdraw, (liquidity, "")));
    }

    function _payAbove(uint256[] memory kept, address to) internal {
        for (uint256 i; i < kept.length; ++i) Holdings.pay(_tokens[i], to, Holdings.balance(_tokens[i]) - kept[i]);
    }

    /// @dev After an emergency exit. It pays a part of the reward tokens, and takes that part of the others out of `kept`.
    function _releasePart(uint256[] memory kept, uint256 shares, uint256 supply, address to) internal {
        for (uint256 i; i < kept.length; ++i) kept[i] -= Math.mulDiv(kept[i], shares, supply);

        // A broken reward token must not lock the principal. What it does not pay stays for the other holders.
        address[] memory rewards = getRewardTokens();
        for (uint256 i; i < rewards.length; ++i) {
            if (Holdings.contains(_tokens, rewards[i])) continue;
            try IERC20(rewards[i]).balanceOf(address(this)) returns (uint256 balance) {
                IERC20(rewards[i]).trySafeTransfer(to, Math.mulDiv(balance, shares, supply));
            } catch {
                continue;
            }
        }
    }

    /// @dev It sends on whole balances, since some protocols let anyone claim in a holder's name.
    function _claimRewards() internal {
        _delegate(abi.encodeCall(IStrategy.claimRewards, ("")));
        if (isEmergencyExited) return;

        address[] memory rewards = getRewardTokens();
        address[] memory position = logic.positionTokens();
        for (uint256 i; i < rewards.length; ++i) {
            // A reward in the position's own token is liquidity already.
            uint256 amount = Holdings.contains(position, rewards[i]) ? 0 : Holdings.balance(rewards[i]);
            if (amount == 0) continue;
            emit RewardClaimed(rewards[i], amount);
            Holdings.pay(rewards[i], address(incentiveVault), amount);
        }
    }

    function _delegate(bytes memory data) internal {
        Address.functionDelegateCall(address(logic), data);
    }

    function _requireAtMost(uint256 value, uint256 most) internal pure {
        if (value > most) revert SettingTooHigh(value, most);
    }

    /// @dev A call swaps one way only. Back and forth, an operator could lose `maxLoss` as often as it liked.
    function _swap(uint256[] memory kept, Swap memory swap, bool isEntry) private {
        (address notionSide, address other) = isEntry ? (swap.tokenIn, swap.tokenOut) : (swap.tokenOut, swap.tokenIn);
        if (notionSide != notion || other == notion || !Holdings.contains(_tokens, other)) {
            revert Swaps.SwapNotAllowed(swap.tokenIn, swap.tokenOut);
        }
        Swaps.runAtFeedPrice(swap, swapTerms, _above(kept, swap.tokenIn));
    }

    function _above(uint256[] memory kept, address token) private view returns (uint256) {
        uint256 index = Holdings.indexOf(_tokens, token);
        if (index == kept.length) revert UnknownToken(token);
        return Holdings.balance(token) - kept[index];
    }
}
